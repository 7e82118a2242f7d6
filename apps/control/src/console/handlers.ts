import { fromBinary } from "@bufbuild/protobuf";
import { isProduction } from "@gate/shared/console";
import { boxReader } from "@gate/shared/crypto/one-time-box";
import { GateError } from "@gate/shared/errors";
import { ConsoleAnswerSchema, type ConsoleTask, type SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import type { AdminHandlers, Call } from "../api/call.ts";
import { askConnector, connectorsFor } from "../errands/ask.ts";
import { selfOf } from "../operator/self-service.ts";
import { resources } from "../store/collections.ts";
import { savedQueryHandlers } from "./saved-queries.ts";

/** Control only vouches for who asks. The connector decides, and audits, as it does for any client. */
async function* ask(call: Call, ref: string, wanted: ConsoleTask["wanted"], confirmed = false) {
  selfOf(call);
  const resource = await resources.get(call, ref);
  const { name, protocol, environment } = resource;
  if (protocol !== "postgres" && protocol !== "mysql")
    throw new GateError("failed_precondition", `"${name}" speaks ${protocol}, and the console only Postgres and MySQL`);
  const [connector] = await connectorsFor(call, resource);
  const reader = boxReader();
  const value = {
    identity: call.principal.name,
    clientIp: call.clientIp,
    tls: call.config.tls.enabled || call.config.public_url.startsWith("https:"),
    resource: name,
    readerKey: reader.publicKey,
    wanted,
    needsConfirmation: isProduction(environment) && !confirmed,
  };
  for await (const { sealed } of askConnector(call, connector, { case: "console", value }))
    yield fromBinary(ConsoleAnswerSchema, reader.open(sealed));
}

export const consoleHandlers = {
  ...savedQueryHandlers,

  async *runSql(requests, call) {
    for await (const { resource, sql, confirmed } of requests) {
      for await (const { events } of ask(call, resource, { case: "sql", value: sql }, confirmed)) yield { events };
    }
  },

  async readSchema({ ref }, call) {
    const tables: SchemaTable[] = [];
    for await (const part of ask(call, ref, { case: "schema", value: true })) tables.push(...part.tables);
    return { tables };
  },

  async readActivity({ ref }, call) {
    for await (const { activity } of ask(call, ref, { case: "activity", value: true })) if (activity) return activity;
    throw new GateError("unavailable", "the connector gave no answer: try again");
  },
} satisfies Partial<AdminHandlers>;
