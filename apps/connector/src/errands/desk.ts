import { setTimeout as sleep } from "node:timers/promises";
import type { MessageInitShape } from "@bufbuild/protobuf";
import { GateError, messageOf } from "@gate/shared/errors";
import type { AnswerErrandRequestSchema, Errand, ErrandPart } from "@gate/shared/gen/gate/v1/errand_pb";
import { asRefusal } from "../session/refusal.ts";
import { Backoff } from "../sync/backoff.ts";
import type { Registration } from "../sync/control-link.ts";
import { storable } from "../sync/storable.ts";
import { type ErrandContext, TASKS } from "./tasks.ts";

/** Each may take one of the calls that control serves on a connection, beside the held requests. */
const MAX_RUNNING = 32;
const SIGN_OF_LIFE_MS = 5000;
/** How long a caller may leave an answer unread. */
const READER_MS = 300_000;
const SYNC_MS = 15_000;
const SYNC_POLL_MS = 20;
const MESSAGE_LENGTH = 8192;

type Services = Omit<ErrandContext, "signal">;
type Answer = MessageInitShape<typeof AnswerErrandRequestSchema>;
type AnyTask = (task: unknown, context: ErrandContext) => AsyncIterable<unknown>;

/** Runs what control asks for, until the registration is lost. That ends the errands too. */
export async function followErrands(registration: Registration, services: Services): Promise<void> {
  const { logger } = services;
  const { client, connectorId, lost } = registration;
  const running = new Map<string, AbortController>();
  const backoff = new Backoff();
  while (!lost.aborted) {
    try {
      for await (const { errands, endedIds } of client.watch("watchErrands", { connectorId }, lost)) {
        backoff.reset();
        for (const id of endedIds) running.get(id)?.abort();
        for (const errand of errands) {
          const over = new AbortController();
          const hasRoom = running.set(errand.id, over).size <= MAX_RUNNING;
          const context = { ...services, signal: over.signal };
          void answer(registration, errand.id, over, partsOf(errand, hasRoom, context), context).finally(() =>
            running.delete(errand.id),
          );
        }
      }
    } catch (error) {
      logger.debug({ problem: messageOf(error) }, "lost the watch on errands");
    }
    if (!lost.aborted) await backoff.wait(lost);
  }
  for (const over of running.values()) over.abort();
}

async function* partsOf({ task, configVersion }: Errand, hasRoom: boolean, context: ErrandContext) {
  if (!hasRoom)
    throw new GateError(
      "resource_exhausted",
      `this connector is doing ${MAX_RUNNING} things for control already: try again`,
    );
  if (!task.case) throw new GateError("failed_precondition", "this connector cannot do that: upgrade it");
  const deadline = performance.now() + SYNC_MS;
  while (context.gateway.version < configVersion) {
    if (performance.now() > deadline)
      throw new GateError("unavailable", "this connector lags behind control: try again");
    await sleep(SYNC_POLL_MS, undefined, { signal: context.signal });
  }
  const run = (await TASKS[task.case]()) as AnyTask;
  for await (const value of run(task.value, context)) yield { case: task.case, value } as ErrandPart["result"];
}

async function answer(
  { client, connectorId }: Registration,
  errandId: string,
  over: AbortController,
  parts: AsyncIterable<ErrandPart["result"]>,
  { logger }: Services,
): Promise<void> {
  let line: Promise<unknown> = Promise.resolve();
  /** In turn, so that parts arrive in order. After a failure none follows, since that would leave a gap. */
  function send(fields: Answer) {
    const sent = line.then(async () => {
      over.signal.throwIfAborted();
      if (!(await client.call("answerErrand", { ...fields, connectorId, errandId }, READER_MS)).wanted) over.abort();
    });
    line = sent.catch(() => over.abort());
    return line;
  }
  const signsOfLife = setInterval(() => send({}), SIGN_OF_LIFE_MS);
  try {
    for await (const result of parts) {
      await send({ part: { result } });
      if (over.signal.aborted) return;
    }
    await send({ done: true });
  } catch (error) {
    if (over.signal.aborted) return;
    const { code, message } =
      error instanceof GateError ? error : new GateError("failed_precondition", asRefusal(error, logger).message);
    await send({ done: true, errorCode: code, errorMessage: storable(message, MESSAGE_LENGTH) });
  } finally {
    clearInterval(signsOfLife);
    over.abort();
  }
}
