import { fromJsonString } from "@bufbuild/protobuf";
import { boxReader } from "@gate/shared/crypto/one-time-box";
import { GateError } from "@gate/shared/errors";
import { TraceEventSchema, type TraceSessionRequest } from "@gate/shared/gen/gate/v1/trace_pb";
import { VALUE_LENGTH } from "@gate/shared/trace";
import type { Call } from "../api/call.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { askConnector } from "../errands/ask.ts";
import { connectors } from "../store/collections.ts";
import { withoutParameters } from "../store/store-errors.ts";
import { isLive, liveSessions, subjectOf } from "./queries.ts";

const STOPPING = "control is stopping";

/** Each ends one of this process's traces, and resolves once that is audited. */
const running = new Set<() => Promise<void>>();

/** Called while the store is still open. */
export async function endTraces(): Promise<void> {
  await Promise.all([...running].map((stop) => stop()));
}

export async function* traceSession(request: TraceSessionRequest, call: Call) {
  const session = await liveSessions.get(call, request.ref, isLive);
  const { id: sessionId, protocol } = session;
  if (protocol !== "postgres" && protocol !== "mysql")
    throw new GateError("failed_precondition", `the session speaks ${protocol}, and a trace only Postgres and MySQL`);
  const connector = await connectors.get(call, session.connector);
  const record = (step: string, reason?: string) => {
    const { label, resource } = subjectOf(session);
    return recordAdminCall({ ...call, request }, { label: `${step} ${label}`, resource, sessionId, reason });
  };

  // The connector is asked only once this has been stored.
  await record("start");
  let count = 0;
  let ending: Promise<void> | undefined;
  const end = (cause: string) => {
    ending ??= record("end", `${cause}, after ${count} events`).catch((error) =>
      call.logger.error({ error: withoutParameters(error), sessionId }, "cannot audit the end of a trace"),
    );
    return ending;
  };
  const stopped = new AbortController();
  const stop = () => {
    stopped.abort();
    return end(STOPPING);
  };
  running.add(stop);

  const reader = boxReader();
  const valueLength = request.valueLength || VALUE_LENGTH.byDefault;
  const value = { sessionId, valueLength, hideRows: request.hideRows, readerKey: reader.publicKey };
  const signal = AbortSignal.any([call.signal, stopped.signal]);
  try {
    for await (const { sealed } of askConnector({ ...call, signal }, connector, { case: "trace", value })) {
      const lines = reader.open(sealed).toString().split("\n").slice(0, -1);
      count += lines.length;
      yield { events: lines.map((line) => fromJsonString(TraceEventSchema, line, { ignoreUnknownFields: true })) };
    }
    await end("the session ended");
  } catch (error) {
    if (stopped.signal.aborted) throw new GateError("unavailable", `${STOPPING}: start the trace again`);
    if (!call.signal.aborted) await end(error instanceof GateError ? error.message : "control failed");
    throw error;
  } finally {
    await end("the viewer left");
    running.delete(stop);
  }
}
