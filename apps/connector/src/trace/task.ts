import { randomUUID } from "node:crypto";
import { boxWriter } from "@gate/shared/crypto/one-time-box";
import { GateError } from "@gate/shared/errors";
import type { Task } from "../errands/tasks.ts";
import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import { endTrace, readTrace } from "./live.ts";
import type { TraceRequest, TraceSource } from "./wire.ts";

let running = 0;

export const traceTask: Task<"trace"> = async function* (task, { gateway, signal }) {
  const { sessionId, valueLength, hideRows } = task;
  const find = () => gateway.listSessions().find(({ id }) => id === sessionId);
  const session = find();
  if (!session) throw new GateError("not_found", "the session has ended");
  const { protocol } = session.resource;
  if (protocol !== "postgres" && protocol !== "mysql")
    throw new GateError("failed_precondition", `this connector cannot trace ${protocol}: upgrade it`);
  if (running >= LIMITS.traces)
    throw new GateError(
      "resource_exhausted",
      `this connector runs all the traces that it may, ${LIMIT.traces}: end one`,
    );

  const request: TraceRequest = { id: randomUUID(), sessionId, protocol, valueLength, hideRows };
  const source: TraceSource = session.traces ?? { read: (one) => readTrace(gateway, one), end: endTrace };
  const seal = boxWriter(task.readerKey);
  const end = () => source.end(request.id);
  running++;
  signal.addEventListener("abort", end);
  try {
    while (!signal.aborted) {
      const { lines, isLast } = await source.read(request).catch((error: unknown) => {
        if (error instanceof Refusal || find()) throw error;
        throw new GateError("unavailable", "the session has ended with its worker");
      });
      yield { sealed: seal(Buffer.from(lines)) };
      if (isLast) return;
    }
  } finally {
    running--;
    end();
  }
};
