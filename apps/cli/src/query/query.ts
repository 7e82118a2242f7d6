import { createInterface } from "node:readline/promises";
import { FOR_READING_ONLY } from "@gate/connector/session/judge";
import { isProduction } from "@gate/shared/console";
import { GateError } from "@gate/shared/errors";
import { printable } from "@gate/shared/printable";
import { readText, readTextFile } from "@gate/shared/text-file";
import { clientFor, clientOptions } from "../client.ts";
import { candidatesAmong, firstUpToDate, nearestFirst, withHintToList } from "../operator/route.ts";
import { httpOrigin } from "../operator/target.ts";
import { printAsSent, printAsTable } from "./print.ts";
import { type DataApi, errorOf, type Failure, send } from "./send.ts";

interface QueryOptions {
  json?: boolean;
  ndjson?: boolean;
  csv?: boolean;
  yes?: boolean;
  connector?: string;
  caFile?: string;
}

const READ_ONLY_TRANSACTION = "25006";

export async function query(ref: string, written: string, params: string[], options: QueryOptions): Promise<void> {
  const sql = written === "-" ? await readText(process.stdin, "standard input") : written;
  const { api, needsConsent } = await reach(ref, options);
  const accept = options.csv ? "text/csv" : options.json ? "application/json" : "application/x-ndjson";
  // Only the connector can tell what writes, so it is first asked to run the statement if it does not.
  let answer = await send(api, accept, { sql, params, read_only: needsConsent });
  if ("failure" in answer && needsConsent && wouldWrite(answer.failure)) {
    await confirm(api.resource);
    answer = await send(api, accept, { sql, params });
  }
  if ("failure" in answer) throw errorOf(answer.failure);
  await (options.json || options.ndjson || options.csv ? printAsSent : printAsTable)(answer);
}

async function reach(ref: string, { connector, caFile, yes }: QueryOptions) {
  const ca = caFile ? await readTextFile(caFile) : undefined;
  const settings = await clientOptions();
  const control = clientFor(settings);
  const { resource, connectors } = await control
    .connect({ resource: ref, noToken: true, dataApi: true })
    .catch(withHintToList);
  if (!resource) throw new GateError("unavailable", "control's answer names no resource: check that its release fits");
  const { name, protocol, passthrough, environment, access } = resource;
  if (passthrough || (protocol !== "postgres" && protocol !== "mysql")) {
    const problem = passthrough ? "takes the upstream's own password" : "is no SQL database";
    throw new GateError("failed_precondition", `"${name}" ${problem}: use "gate connect ${name}"`);
  }
  if (connectors.length === 0) {
    const remedy = `ask an admin to set a connector's http_addr, or use "gate connect ${name}"`;
    throw new GateError("unavailable", `no online connector serves the Data API for "${name}": ${remedy}`);
  }
  const ranked = await nearestFirst(
    candidatesAmong(connectors, { resource: name, controlUrl: settings.url, only: connector }),
  );
  const { token = "", configVersion } = await control.connect({ resource: ref });
  const { address } = await firstUpToDate(control, { resource: ref, dataApi: true }, ranked, configVersion);
  const api: DataApi = { origin: httpOrigin({ address, caFile }), resource: name, token, ca };
  return { api, needsConsent: isProduction(environment) && access === "write" && !yes };
}

function wouldWrite({ message, sqlstate }: Failure): boolean {
  return sqlstate === READ_ONLY_TRANSACTION || message.includes(FOR_READING_ONLY);
}

async function confirm(resource: string): Promise<void> {
  const warning = `"${printable(resource)}" is in production, and this may write to it`;
  if (!process.stdin.isTTY) throw new GateError("failed_precondition", `${warning}: add --yes to go ahead`);
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  const answer = await Promise.race([terminal.question(`${warning}. Go ahead? [y/N] `).catch(() => ""), closed]);
  terminal.close();
  if (!/^y(?:es)?$/i.test(answer.trim())) throw new GateError("aborted", "nothing was run");
}
