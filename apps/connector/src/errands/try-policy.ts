import { GateError } from "@gate/shared/errors";
import type { ResourceInput } from "@gate/shared/policy/input";
import type { Policy } from "@gate/shared/policy/policy-set";
import { loadPolicy } from "@gate/shared/policy/runtime";
import { isPassthrough } from "../session/directory.ts";
import { httpAttempt, loginAttempt, redisAttempt, sshAttempt } from "../trial/attempts.ts";
import type { Report } from "../trial/report.ts";
import { sqlAttempt } from "../trial/sql-attempt.ts";
import { openSqlSource } from "../trial/sql-source.ts";
import { type Attempt, runTrial } from "../trial/trial.ts";
import { servedResource } from "./served.ts";
import type { Task } from "./tasks.ts";

const NO_CATALOG =
  "The database was not asked, so each name is taken for a plain table, and what is behind * is unknown.";

const isSql = ({ protocol }: ResourceInput) => protocol === "postgres" || protocol === "mysql";

async function attemptOf(resource: ResourceInput, request: string): Promise<Attempt> {
  if (!request) return loginAttempt;
  if (isSql(resource)) return sqlAttempt(await openSqlSource(resource, undefined, new Map()), request);
  if (resource.protocol === "ssh") return sshAttempt({ type: "exec", command: request, terminal: false, env: {} });
  if (resource.protocol === "redis") return redisAttempt(request);
  const [, method, target] = /^([A-Za-z]+) +(\/\S*)$/.exec(request) ?? [];
  if (!method || !target)
    throw new GateError("invalid_argument", "request: must be a method and a path, such as GET /orders");
  return httpAttempt({ method: method.toUpperCase(), target, headers: [], status: 200 });
}

export const tryPolicy: Task<"tryPolicy"> = async function* ({ trial, wasm }, { gateway }) {
  if (!trial) return;
  const directory = gateway.directoryForLogin();
  const served = servedResource(directory, trial.resource);
  const { name, protocol, database, environment, labels } = served;
  const resource = { name, protocol, database, environment, labels };
  const user = isPassthrough(served)
    ? { name: trial.identity, email: "", type: "human", groups: [], attributes: {} }
    : directory.identities.get(trial.identity)?.user;
  if (!user) throw new GateError("invalid_argument", "identity: it is disabled, and cannot log in");

  const granted = isPassthrough(served) ? "write" : directory.accessOf(user, name, Date.now())?.access;
  const module = await loadPolicy(wasm);
  const tried: Policy = {
    name: trial.policy,
    version: 0,
    state: "active",
    resources: [],
    stages: module.stages,
    module,
  };
  const others = trial.withOthers ? directory.policies.filter((policy) => policy.name !== tried.name) : [];
  const attempt = await attemptOf(resource, trial.request.trim());
  const facts = { user, resource, client: { ip: "127.0.0.1", application: "", tls: false } };
  const run = () => runTrial({ facts, access: granted ?? "write", policies: [tried, ...others], attempt });
  const readsSql = isSql(resource) && trial.request.trim() !== "";
  // Assumed tables gain columns from the policies' filters. The inputs from before that are not worth showing.
  if (readsSql) await run();
  const notes = [
    ...(granted ? [] : [`${user.name} has no grant on ${name}, so one to write is assumed.`]),
    ...(readsSql ? [NO_CATALOG] : []),
  ];
  const report: Report = { ...(await run()), notes };
  yield { report: JSON.parse(JSON.stringify(report)) };
};
