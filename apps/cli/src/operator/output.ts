import type { DescMessage, Message } from "@bufbuild/protobuf";
import { type Timestamp, timestampDate } from "@bufbuild/protobuf/wkt";
import { printable } from "@gate/shared/printable";
import { toJsonReply } from "@gate/shared/rpc/json-reply";

/** As the JSON API would have answered. */
export function printJson(schema: DescMessage, message: Message): void {
  console.log(JSON.stringify(toJsonReply(schema, message)));
}

export function say(line: string): void {
  console.log(printable(line));
}

/** For what is no part of the result, and so must stay out of a pipe. */
export function note(line: string): void {
  console.error(printable(line));
}

/** What to do next, set off from the table above it. */
export function hint(line: string): void {
  console.error(`\n${printable(line)}`);
}

/** Local time, and how far off it is: `2030-01-31 09:00 (in 1h5m)`. */
export function formatTime(timestamp: Timestamp): string {
  const time = timestampDate(timestamp);
  const local = new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString();
  const ahead = time.getTime() - Date.now();
  return `${local.slice(0, 10)} ${local.slice(11, 16)} (${ahead < 0 ? `${span(-ahead)} ago` : `in ${span(ahead)}`})`;
}

function span(ms: number): string {
  const minutes = Math.round(ms / 60_000);
  const hours = Math.floor(minutes / 60);
  if (ms < 60_000) return `${Math.floor(ms / 1000)}s`;
  if (hours === 0) return `${minutes}m`;
  if (hours < 48) return `${hours}h${minutes % 60 ? `${minutes % 60}m` : ""}`;
  return `${Math.floor(hours / 24)}d`;
}
