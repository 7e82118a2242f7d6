import { GateError } from "@gate/shared/errors";

export const DEFAULT_PAGE_SIZE = 100;
export const MAX_PAGE_SIZE = 1000;
const TOKEN_VERSION = "1";

export interface PageRequest {
  pageSize: number;
  pageToken: string;
}

export function pageSizeOf({ pageSize }: PageRequest): number {
  return Math.min(pageSize || DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE);
}

/** A token holds the sort key of the last row shown, so that rows added or deleted meanwhile shift nothing. */
export function encodePageToken(list: string, key: string): string {
  return Buffer.from(`${TOKEN_VERSION}:${list}:${key}`).toString("base64url");
}

/** The sort key to go on from, which must have the given `shape`. Undefined on the first page. */
export function decodePageToken(list: string, { pageToken }: PageRequest, shape: RegExp): string | undefined {
  if (!pageToken) return undefined;
  const text = Buffer.from(pageToken, "base64url").toString();
  const prefix = `${TOKEN_VERSION}:${list}:`;
  const key = text.slice(prefix.length);
  if (text.startsWith(prefix) && shape.test(key)) return key;
  throw new GateError("invalid_argument", "page_token: must be a next_page_token that this list returned");
}
