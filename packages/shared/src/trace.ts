import type { JsonObject } from "@bufbuild/protobuf";

/** How many characters of one value or statement a trace shows. */
export const VALUE_LENGTH = { byDefault: 4096, max: 65_536 } as const;

/** A `TraceEvent` as JSON. */
export interface TraceLine {
  time: string;
  connection: number;
  from: "client" | "server" | "gate";
  type: string;
  bytes: number;
  elapsed_ms: number;
  fields: JsonObject;
}
