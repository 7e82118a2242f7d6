import { PeerClosed } from "../../net/socket-reader.ts";
import type { Exchange } from "../../protocols/http/exchange.ts";
import { assertNotCrossSite, type Presented } from "../../protocols/http/request/credentials.ts";
import type { Head } from "../../protocols/http/request/head.ts";
import type { ProtocolOptions } from "../../protocols/protocol.ts";
import type { Directory } from "../../session/directory.ts";
import { FOR_READING_ONLY } from "../../session/judge.ts";
import { asRefusal, Refusal } from "../../session/refusal.ts";
import { openApiDocument } from "../endpoints/openapi.ts";
import { endpointStatement } from "../endpoints/statement.ts";
import { BadRequest, DatabaseError, type Job, TooFrequent } from "../job.ts";
import { runnerOf } from "../runner.ts";
import { readBatch, readQuery } from "../shapes.ts";
import { shown } from "../tables/scope.ts";
import { TABLE_ACTIONS, tableStatements } from "../tables/statements.ts";
import type { Admission } from "./admission.ts";
import { givenIn, jsonIn, readBody } from "./body.ts";
import { formatFor } from "./formats.ts";
import { type Layout, Reply, sendFailure, sendWhole, WrongMethod } from "./reply.ts";
import { auditTurnedAway } from "./turned-away.ts";

export interface DataCall {
  options: ProtocolOptions;
  exchange: Exchange;
  head: Head;
  presented: Presented;
  admission: Admission;
}

interface Route {
  methods: readonly string[];
  layout: Layout;
  work(body: Buffer): Omit<Job, "caller" | "resource">;
}

const POST = ["POST"];
const QUERY: Route = { methods: POST, layout: "single", work: (body) => readQuery(jsonIn(body)) };
const BATCH: Route = { methods: POST, layout: "batch", work: (body) => readBatch(jsonIn(body)) };
const PATHS = `/query, /batch, /tables/{table}/${TABLE_ACTIONS.join("|")}, /endpoints/{name} and /openapi.json`;

/** Answers one request of the Data API. */
export async function serveData(call: DataCall): Promise<void> {
  const { options, exchange, head, admission } = call;
  let reply: Reply | undefined;
  try {
    assertNotCrossSite(head, call.presented);
    if (head.path === "/openapi.json") {
      assertMethod(head, ["GET"]);
      return sendWhole(exchange, 200, "application/json", `${JSON.stringify(openApiDocument(admission))}\n`);
    }
    const { methods, layout, work } = routeOf(call);
    assertMethod(head, methods);
    const job = { caller: admission.caller, resource: admission.resource, ...work(await readBody(exchange, head)) };
    if (exchange.ended) return;
    reply = new Reply(exchange, head, formatFor(exchange.request.headers.accept, layout === "batch"), layout);
    const execution = runnerOf(options).run(job, reply);
    exchange.onEnd(execution.cancel);
    await execution.done;
    if (!exchange.ended) reply.succeed();
  } catch (error) {
    if (exchange.ended || error instanceof PeerClosed) return;
    let failure = error instanceof DatabaseError ? error : asRefusal(error, options.logger);
    if (head.method === "GET" && failure.message.includes(FOR_READING_ONLY))
      failure = new WrongMethod("POST", "this endpoint may write, and GET never does: send a POST");
    if (reply) reply.fail(failure);
    else sendFailure(exchange, failure);
    // From the runner's login on, the pipeline audits.
    if (failure instanceof Refusal && (!reply || failure instanceof TooFrequent))
      auditTurnedAway(options.gateway, admission, head, failure, exchange.response.statusCode);
  }
}

function assertMethod({ method, path }: Head, methods: readonly string[]): void {
  if (!methods.includes(method)) throw new WrongMethod(methods.join(", "), `${path} takes ${methods.join(" or ")}`);
}

function routeOf(call: DataCall): Route {
  const { path } = call.head;
  if (path === "/query") return QUERY;
  if (path === "/batch") return BATCH;
  const [, kind, name = "", action, ...rest] = path.split("/").map(decodeSegment);
  if (kind === "endpoints" && action === undefined) return endpointRoute(call, name);
  if (kind !== "tables" || action === undefined || !TABLE_ACTIONS.includes(action) || rest.length > 0)
    throw new Refusal("unknown_resource", `"${call.admission.resource}" is a database, and has the paths ${PATHS}`);
  const statements = (body: Buffer) => tableStatements(call.admission.dialect, name, action, jsonIn(body));
  return { methods: POST, layout: "merged", work: (body) => ({ statements: statements(body), atomic: true }) };
}

function endpointRoute({ options, admission, head, exchange }: DataCall, name: string): Route {
  const { resource, dialect } = admission;
  const lookUp = ({ endpoints, identities }: Directory) => {
    const [endpoint, user] = [endpoints.get(name), identities.get(admission.user.name)?.user];
    if (endpoint?.resource === resource && user) return { endpoint, user };
    throw new Refusal("unknown_resource", `"${resource}" has no endpoint ${shown(name)}: /openapi.json lists yours`);
  };
  lookUp(admission.directory);
  const work = (body: Buffer) => ({
    // Only a caller who has been authorized learns which parameters there are.
    async statements() {
      const given = await givenIn(head.search, body, exchange.request.headers["content-type"]);
      // Either may have changed while the body came in, or while the request waited for a connection.
      const { endpoint, user } = lookUp(options.gateway.directoryForLogin());
      return [endpointStatement(endpoint, dialect, user, given)];
    },
    readOnly: head.method === "GET",
    endpoint: name,
  });
  return { methods: ["GET", "POST"], layout: "single", work };
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new BadRequest("the path is not percent-encoded UTF-8");
  }
}
