import { type Header, header, listOf, valuesOf } from "../headers.ts";
import { byName } from "../remembering.ts";
import { type Head, hasBody, isSafe } from "../request/head.ts";
import type { Answer } from "../upstream/send.ts";
import { isMaskable } from "./content-types.ts";
import { isReadableCoding } from "./decompress.ts";

const NEGOTIATING = new Set(["accept", "accept-encoding", "accept-charset", "a-im", "available-dictionary"]);
const VALIDATORS = new Set(["if-none-match", "if-modified-since", "if-match", "if-unmodified-since"]);
const RANGES = new Set(["range", "if-range", "request-range"]);

/** They describe the unmasked body, and a digest of it would let a caller test guesses at a masked value. */
const OF_THE_ORIGINAL =
  /^(?:etag|last-modified|expires|cache-control|accept-ranges|content-encoding|(?:content-|repr-)?digest|content-md5|x-goog-hash|x-(?:amz-)?checksum-.*)$/;
const isOfTheOriginal = byName((key) => OF_THE_ORIGINAL.test(key));
const NO_STORE = header("Cache-Control", "no-store");

/**
 * Takes from the caller every way to choose a form of the answer that Gate could not mask, and to have a copy from
 * before the mask confirmed. A write keeps its conditions, which guard against lost updates.
 */
export function askingForReadable(headers: readonly Header[], head: Head): Header[] {
  const ranges = listOf(headers, "accept");
  const types = ranges.flatMap((range) => {
    const [type = "", ...parameters] = range.split(";").map((part) => part.trim());
    return isMaskable(type)
      ? [type, ...parameters.filter((one) => /^(?!q=|charset=)[\w.-]+=[\w.-]+$/.test(one))].join(";")
      : [];
  });
  const fallback =
    types.length === 0 ? ["application/json"] : types.includes("application/json") ? [] : ["application/json;q=0.9"];
  // Rails takes a list with a wildcard for a browser's, and sends a page, so a caller that wants only JSON gets none.
  const wildcard = types.length > 0 && types.length === ranges.length ? [] : ["*/*;q=0.1"];
  const codings = listOf(headers, "accept-encoding").filter((one) => isReadableCoding(one.split(";")[0]?.trim() ?? ""));
  const kept = (isRepeatable(head) ? headers : withoutRange(headers)).filter(
    ({ key }) => !NEGOTIATING.has(key) && !(VALIDATORS.has(key) && isSafe(head.method)),
  );
  return [
    ...kept,
    header("Accept", [...types, ...fallback, ...wildcard].join(", ")),
    header("Accept-Encoding", codings.join(", ") || "identity"),
  ];
}

export function choosesForm(headers: readonly Header[]): boolean {
  return listOf(headers, "accept").some((range) => range !== "*/*" && range !== "application/json");
}

/** Whether a request can be sent again without its range. Only then may it keep one under a mask. */
export function isRepeatable(head: Head): boolean {
  return head.method === "GET" && !hasBody(head);
}

/** Some APIs page by ranges of items, and each such answer is a whole JSON text. */
export function isByteRange({ status, headers }: Answer): boolean {
  const ranges = valuesOf(headers, "content-range");
  return ranges.length === 0 ? status === 206 : ranges.some((range) => /bytes/i.test(range));
}

export function withoutRange(headers: readonly Header[]): Header[] {
  return headers.filter(({ key }) => !RANGES.has(key));
}

/** The headers of a body that was read for masking. It is this caller's alone, so no cache may keep it. */
export function maskedHeaders(headers: readonly Header[]): Header[] {
  const kept = headers.filter(({ key }) => !isOfTheOriginal(key));
  kept.push(NO_STORE);
  return kept;
}
