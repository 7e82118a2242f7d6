import type { JsonObject, JsonValue } from "@bufbuild/protobuf";
import { LIMITS } from "./limits.ts";

export interface WebhookEvent {
  type: string;
  time: Date;
  data: JsonObject;
}

/** The body of the standard format, which is also how the outbox stores an event. */
export interface Payload {
  version: 1;
  type: string;
  timestamp: string;
  organization: string;
  /** Whether texts or lists in `data` were cut to fit. */
  truncated: boolean;
  data: JsonObject;
}

export function payloadOf({ type, time, data }: WebhookEvent, organization: string): string {
  const whole: Payload = { version: 1, type, timestamp: time.toISOString(), organization, truncated: false, data };
  let text = JSON.stringify(whole);
  for (let length = LIMITS.payloadBytes / 4; Buffer.byteLength(text) > LIMITS.payloadBytes; length /= 4) {
    text = JSON.stringify({ ...whole, truncated: true, data: length < 1 ? {} : shortened(data, length) });
  }
  return text;
}

function shortened(value: JsonValue, length: number): JsonValue {
  if (typeof value === "string") return clip(value, length);
  if (Array.isArray(value)) return value.slice(0, length / 16).map((item) => shortened(item, length));
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, shortened(item, length)]));
}

export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/\p{Surrogate}$/u, "")}…` : text;
}
