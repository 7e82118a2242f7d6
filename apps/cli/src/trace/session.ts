import { GateError } from "@gate/shared/errors";
import { TraceEventSchema } from "@gate/shared/gen/gate/v1/trace_pb";
import { toJsonReply } from "@gate/shared/rpc/json-reply";
import { print, unlessSilent } from "../audit/stream.ts";
import { controlClient } from "../client.ts";
import type { TraceFlags } from "./commands.ts";
import { formatFor } from "./format.ts";

/** Follows a live session through control, until it ends. Ctrl-C hangs up, which ends only the trace. */
export async function traceSession(ref: string, flags: TraceFlags): Promise<void> {
  const [client, format] = [await controlClient(), formatFor(flags)];
  const { valueLength, hideRows } = flags;
  let last: string | undefined;
  process.once("SIGINT", () => process.exit(0));
  for await (const { events } of unlessSilent((options) =>
    client.traceSession({ ref, valueLength, hideRows }, options),
  )) {
    const lines = events.map((event) => format(JSON.stringify(toJsonReply(TraceEventSchema, event))));
    if (!(await print(lines.join("")))) return;
    last = events.findLast(({ type }) => type !== "Dropped")?.type ?? last;
  }
  if (last !== "Closed")
    throw new GateError("unavailable", "the trace broke off, and the session may go on: start it again");
}
