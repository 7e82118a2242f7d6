import { randomUUID } from "node:crypto";
import { create, type MessageInitShape } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import { AnswerErrandRequestSchema, type ErrandPart, ErrandSchema } from "@gate/shared/gen/gate/v1/errand_pb";
import { isErrorCode } from "@gate/shared/rpc/statuses";
import { eq, not } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import { loadReceivers, type Placed } from "../connectors/labels.ts";
import type { ConnectorRow } from "../connectors/registry.ts";
import { ownOrganization } from "../organizations/queries.ts";
import { Alarm } from "../store/alarm.ts";
import { announceChange } from "../store/change-feed.ts";
import { fromNow } from "../store/clock.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { errandParts, errands } from "../store/schema.ts";
import { answerTopic, errandsTopic, pack, unpack } from "./mailbox.ts";

const LEASE_MS = 20_000;
/** A connector that is at work says so every 5 s. */
const SILENCE_MS = 20_000;
const RECHECK_MS = 1000;

type Task = NonNullable<MessageInitShape<typeof ErrandSchema>["task"]>;
type Kind = NonNullable<Task["case"]>;
type ResultOf<Case extends Kind> = Extract<ErrandPart["result"], { case: Case }>["value"];
type Asked = Pick<ConnectorRow, "id" | "name">;

/** The online connectors that receive a resource, the most up to date first. */
export async function connectorsFor(call: Call, resource: Placed & { name: string }): Promise<[Asked, ...Asked[]]> {
  const receivers = (await loadReceivers(call))(resource);
  const [first, ...others] = receivers.sort((a, b) => Number(b.appliedVersion - a.appliedVersion));
  if (first) return [first, ...others];
  const remedy = "start one, or check the resource's connector_labels";
  throw new GateError("failed_precondition", `no online connector receives "${resource.name}": ${remedy}`);
}

/**
 * Has one connector run a task, at most once and under the configuration as it is now, and yields the parts of its
 * answer. The connector waits for a slow reader, and stops when the reader does or `call` ends.
 */
export async function* askConnector<Case extends Kind>(
  call: Call,
  connector: Asked,
  task: Task & { case: Case },
): AsyncIterable<ResultOf<Case>> {
  const { db, vault } = call;
  const id = randomUUID();
  const isThis = eq(errands.id, id);
  const { configVersion } = await ownOrganization(call);
  const message = pack(vault, id, ErrandSchema, create(ErrandSchema, { id, configVersion, task }));
  const over = new AbortController();
  const signal = AbortSignal.any([call.signal, over.signal]);
  const alarm = new Alarm({ changes: call.changes, signal }, [answerTopic(id)]);
  const renewal = setInterval(
    () =>
      db
        .update(errands)
        .set({ expiresAt: fromNow(LEASE_MS) })
        .where(isThis)
        .catch(() => {}),
    LEASE_MS / 4,
  );
  try {
    await db.delete(errands).where(not(hasNotExpired(errands)));
    await db.insert(errands).values({ id, connectorId: connector.id, message, expiresAt: fromNow(LEASE_MS) });
    await announceChange(db, errandsTopic(connector.id));
    let heardAt = performance.now();
    while (await alarm.wait(RECHECK_MS)) {
      for (const { part, done, errorCode, errorMessage } of await takeAnswers(call, id)) {
        if (part?.result.case === task.case) yield part.result.value as ResultOf<Case>;
        if (errorCode) throw new GateError(isErrorCode(errorCode) ? errorCode : "internal", errorMessage);
        if (done) return;
        heardAt = performance.now();
      }
      if (performance.now() - heardAt > SILENCE_MS) {
        throw new GateError("unavailable", `connector "${connector.name}" does not answer: try again`);
      }
    }
    throw new GateError("aborted", "the caller has hung up");
  } finally {
    clearInterval(renewal);
    over.abort();
    await end(call, id, connector.id).catch(() => {});
  }
}

/** For a task whose answer has one part. */
export async function askConnectorOnce<Case extends Kind>(call: Call, connector: Asked, task: Task & { case: Case }) {
  for await (const result of askConnector<Case>(call, connector, task)) return result;
  throw new GateError("unavailable", `connector "${connector.name}" gave no answer`);
}

async function takeAnswers({ db, vault }: Call, id: string) {
  const rows = await db.delete(errandParts).where(eq(errandParts.errandId, id)).returning();
  if (rows.length > 0) await announceChange(db, answerTopic(id));
  return rows
    .sort((a, b) => Number(a.position - b.position))
    .map(({ message }) => unpack(vault, id, AnswerErrandRequestSchema, message));
}

/** If this fails, the lease runs out. */
async function end({ db }: Call, id: string, connectorId: string): Promise<void> {
  await db.delete(errands).where(eq(errands.id, id));
  await announceChange(db, errandsTopic(connectorId));
  await announceChange(db, answerTopic(id));
}
