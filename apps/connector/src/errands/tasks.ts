import type { MessageInitShape } from "@bufbuild/protobuf";
import type { Errand, ErrandPartSchema } from "@gate/shared/gen/gate/v1/errand_pb";
import type { ProtocolOptions } from "../protocols/protocol.ts";

export interface ErrandContext extends ProtocolOptions {
  /** Aborts when nobody waits for the answer any more. */
  signal: AbortSignal;
}

export type Kind = NonNullable<Errand["task"]["case"]>;
type Results = NonNullable<MessageInitShape<typeof ErrandPartSchema>["result"]>;

/** Yields the parts of its answer. The message of a `GateError` or a `Refusal` that it throws reaches the caller. */
export type Task<Case extends Kind> = (
  task: Extract<Errand["task"], { case: Case }>["value"],
  context: ErrandContext,
) => AsyncIterable<Extract<Results, { case: Case }>["value"]>;

/** Each kind of errand in `errand.proto`, loaded when it is first asked for. */
export const TASKS: { [Case in Kind]: () => Promise<Task<Case>> } = {
  testConnection: async () => (await import("./test-connection.ts")).testConnection,
  tryPolicy: async () => (await import("./try-policy.ts")).tryPolicy,
  console: async () => (await import("../console/task.ts")).consoleTask,
  trace: async () => (await import("../trace/task.ts")).traceTask,
};
