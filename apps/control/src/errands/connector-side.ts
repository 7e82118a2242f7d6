import type { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { AnswerErrandRequestSchema, ErrandSchema } from "@gate/shared/gen/gate/v1/errand_pb";
import { and, eq, sql } from "drizzle-orm";
import type { Call, Handlers } from "../api/call.ts";
import { getRegistered } from "../connectors/registry.ts";
import { Alarm } from "../store/alarm.ts";
import { announceChange } from "../store/change-feed.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { isUuid } from "../store/ids.ts";
import { errandParts, errands } from "../store/schema.ts";
import { answerTopic, errandsTopic, pack, unpack } from "./mailbox.ts";

/** How many parts of an answer may wait unread. */
const WINDOW = 8;
const IDLE_MS = 60_000;
const RECHECK_MS = 1000;

const isFor = (connectorId: string) => and(eq(errands.connectorId, connectorId), hasNotExpired(errands));

async function* errandFeed(call: Call, connectorId: string) {
  const { db, vault } = call;
  const alarm = new Alarm(call, [errandsTopic(connectorId)]);
  let running: string[] = [];
  do {
    const open = running.length > 0 ? await db.select({ id: errands.id }).from(errands).where(isFor(connectorId)) : [];
    const endedIds = running.filter((id) => !open.some((row) => row.id === id));
    const taken = await db
      .update(errands)
      .set({ isTaken: true })
      .where(and(isFor(connectorId), eq(errands.isTaken, false)))
      .returning();
    running = [...running.filter((id) => !endedIds.includes(id)), ...taken.map(({ id }) => id)];
    if (taken.length === 0 && endedIds.length === 0) continue;
    yield { errands: taken.map(({ id, message }) => unpack(vault, id, ErrandSchema, message)), endedIds };
  } while (await alarm.wait(IDLE_MS));
}

export const errandHandlers = {
  async *watchErrands(requests, call) {
    for await (const { connectorId } of requests) yield* errandFeed(call, (await getRegistered(call, connectorId)).id);
  },

  async answerErrand(answer, call) {
    const { db, vault } = call;
    const { errandId } = answer;
    const connector = await getRegistered(call, answer.connectorId);
    if (!isUuid(errandId)) return { wanted: false };
    const isThis = and(eq(errands.id, errandId), isFor(connector.id));
    const message = pack(vault, errandId, AnswerErrandRequestSchema, answer);
    const alarm = new Alarm(call, [answerTopic(errandId)]);
    do {
      const { rowCount } = await db.execute(sql`
        insert into ${errandParts} (errand_id, message)
        select id, ${message} from ${errands}
        where ${isThis} and (select count(*) from ${errandParts} where errand_id = ${errandId}) < ${WINDOW}
        for key share`);
      if (rowCount) {
        await announceChange(db, answerTopic(errandId));
        return { wanted: true };
      }
    } while ((await db.$count(errands, isThis)) > 0 && (await alarm.wait(RECHECK_MS)));
    return { wanted: false };
  },
} satisfies Partial<Handlers<typeof ConnectorService>>;
