import { httpAttempt, loginAttempt, rawAttempt, redisAttempt, sshAttempt } from "@gate/connector/trial/attempts";
import type { Report } from "@gate/connector/trial/report";
import { sqlAttempt } from "@gate/connector/trial/sql-attempt";
import { openSqlSource, protocolOfUrl } from "@gate/connector/trial/sql-source";
import { type Attempt, runTrial, type Trial } from "@gate/connector/trial/trial";
import { GateError } from "@gate/shared/errors";
import type { RequestFacts } from "@gate/shared/policy/input";
import type { Policy } from "@gate/shared/policy/policy-set";
import type { SshInput } from "@gate/shared/policy/ssh-input";
import type { Command } from "commander";
import { controlClient } from "../../client.ts";
import { factsOfFlags, layered, readInput } from "./facts.ts";
import { withBundle } from "./from-bundle.ts";
import { policiesOf, type Standing, standingAt } from "./from-control.ts";
import type { EvalOptions } from "./options.ts";
import { formatReport } from "./print.ts";

const NO_CATALOG =
  "No catalog was read. Each name is taken for a plain table with the columns that --table, the statement or a filter names, " +
  "and each function for a built-in. Unknown: what is under views, behind * and inside routines and triggers, and " +
  "which table has an unqualified column. Set GATE_CATALOG_URL to know.";

export async function evaluate(bundle: string | undefined, options: EvalOptions, command: Command): Promise<void> {
  const wrongUsage = (message: string) => command.error(`error: ${message}`);
  const file = options.input === undefined ? { facts: {}, request: {} } : await readInput(options.input);
  const own = [file.facts, factsOfFlags(options)];
  const protocols = protocolsFor(options, file.request);
  if (!options.http && (options.header || options.status)) wrongUsage("--header and --status go with --http");
  const { at = Date.now(), draft: drafts = [] } = options;

  let standing: Standing = { facts: {}, access: "write", notes: [] };
  let policies: Policy[] = [];
  if (bundle === undefined || options.control) {
    const user = options.user ?? own[0]?.user?.name;
    const resource = options.resource ?? own[0]?.resource?.name;
    if (!user || !resource) return wrongUsage("name a bundle, or else --user and --resource as control knows them");
    const api = await controlClient();
    standing = await standingAt(api, user, resource, at);
    policies = await policiesOf(api, drafts);
  }
  const notes = [...standing.notes];
  if (bundle !== undefined) {
    const overlaid = await withBundle(policies, bundle, drafts);
    policies = overlaid.policies;
    notes.push(...overlaid.notes);
  }
  const missing = drafts.find((draft) => !policies.some(({ name }) => name === draft));
  if (missing !== undefined) throw new GateError("not_found", `there is no policy "${missing}"`);

  // Control also knows things by id, and policies see their names.
  const names = { user: { name: standing.facts.user?.name }, resource: { name: standing.facts.resource?.name } };
  const facts = layered(protocols?.[0] ?? "postgres", standing.facts, ...own, names);
  const { name, protocol } = facts.resource;
  if (protocols && !protocols.includes(protocol)) wrongUsage(`"${name}" speaks ${protocol}, and this request does not`);
  const elsewhere = policies.filter(({ resources }) => resources.length > 0 && !resources.includes(name));
  if (elsewhere.length > 0)
    notes.push(`Not for the resource "${name}": ${elsewhere.map((one) => one.name).join(", ")}.`);
  if (options.sql !== undefined && !options.catalog) notes.push(NO_CATALOG);

  const trial = {
    facts,
    access: options.access ?? standing.access,
    policies: policies.map((policy) => tried(policy, at, options.enforce)),
  };
  const outcome = await (options.sql === undefined
    ? runTrial({ ...trial, attempt: attemptOf(options, file.request) })
    : trySql(trial, options.sql, options));
  const report: Report = { ...outcome, notes };
  console.log(options.json ? JSON.stringify(report) : formatReport(report));
  if (options.expect && options.expect !== report.decision) {
    console.error(`gate: expected ${options.expect}, and the decision is ${report.decision}`);
    process.exitCode = 1;
  }
}

/** Those that can carry the request, the likeliest first. Any can carry a login. */
function protocolsFor(options: EvalOptions, raw: RequestFacts): string[] | undefined {
  const { sql, http, catalog } = options;
  if (sql !== undefined) return [catalog ? protocolOfUrl(catalog) : "postgres", "postgres", "mysql"];
  if (sshOf(options)) return ["ssh"];
  if (http || raw.http) return ["http"];
  if (options.redis !== undefined || raw.redis) return ["redis"];
  return raw.ssh && ["ssh"];
}

function sshOf({ ssh: command, shell, sftp, forward, agent }: EvalOptions): SshInput | undefined {
  if (command !== undefined) return { type: "exec", command, terminal: false, env: {} };
  if (shell) return { type: "shell", command: "", terminal: true, env: {} };
  return agent ? { type: "agent" } : (sftp ?? forward);
}

function attemptOf(options: EvalOptions, raw: RequestFacts): Attempt {
  const { http, header: headers = [], status = 200 } = options;
  const ssh = sshOf(options);
  if (ssh) return sshAttempt(ssh);
  if (http) return httpAttempt({ ...http, headers, status });
  if (options.redis !== undefined) return redisAttempt(options.redis);
  return Object.keys(raw).length > 0 ? rawAttempt(raw) : loginAttempt;
}

async function trySql(trial: Omit<Trial, "attempt">, sql: string, { catalog, table = [] }: EvalOptions) {
  const { resource } = trial.facts;
  const declared = new Map(table.map(([name, columns]) => [name, columns.split(",").map((one) => one.trim())]));
  const source = await openSqlSource(resource, catalog, declared);
  try {
    const facts = { ...trial.facts, resource: { ...resource, database: resource.database || (source.database ?? "") } };
    const run = () => runTrial({ ...trial, facts, attempt: sqlAttempt(source, sql) });
    // Assumed tables gain columns from the policies' filters. The inputs from before that are not worth showing.
    if (!catalog) await run();
    return await run();
  } finally {
    await source.close?.();
  }
}

function tried(policy: Policy, at: number, enforce = false): Policy {
  const module: Policy["module"] = {
    ...policy.module,
    evaluate: (stage, input) => policy.module.evaluate(stage, input, { now: at }),
  };
  return { ...policy, module, state: enforce ? "active" : policy.state };
}
