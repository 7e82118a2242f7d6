import { type Timestamp, timestampDate, timestampFromDate } from "@bufbuild/protobuf/wkt";
import { parseDuration } from "@gate/shared/config/fields";
import { z } from "zod";

export const TIME_HINT = 'an RFC 3339 time from 1970 to 9999, such as "2030-01-31T09:00:00Z"';

const LAST_SECOND = BigInt(Date.UTC(9999, 11, 31, 23, 59, 59) / 1000);
const rfc3339 = z.iso.datetime({ offset: true });

export function isStorableTime({ seconds, nanos }: Timestamp): boolean {
  return seconds >= 0n && seconds <= LAST_SECOND && nanos >= 0 && nanos < 1e9;
}

export function parseTime(text: string): Date | undefined {
  // The "+" of an offset arrives as a space when it was typed into a URL.
  const normal = text.toUpperCase().replace(/ (?=\d\d:\d\d$)/, "+");
  const time = rfc3339.safeParse(normal).success ? new Date(normal) : undefined;
  return time && isStorableTime(timestampFromDate(time)) ? time : undefined;
}

export function parseTimeOrAge(text: string): Date | undefined {
  try {
    return parseTime(text) ?? new Date(Math.max(0, Date.now() - parseDuration(text)));
  } catch {
    return undefined;
  }
}

export function toTimestamp(time: Date | null): Timestamp | undefined {
  return time ? timestampFromDate(time) : undefined;
}

export function fromTimestamp(time: Timestamp | undefined): Date | null {
  return time ? timestampDate(time) : null;
}

/** The fields that every editable object starts with. */
export function metadataOf(row: { id: string; version: number; createdAt: Date; updatedAt: Date }) {
  const { id, version } = row;
  return { id, version, createdAt: toTimestamp(row.createdAt), updatedAt: toTimestamp(row.updatedAt) };
}
