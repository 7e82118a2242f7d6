import { malformed } from "../errors.ts";
import { type Header, valuesOf } from "../headers.ts";
import { normalisePath, type Path } from "./path.ts";

/** CouchDB names a document beside the source. */
const SIBLING = /^\w[\w.~-]*(?:\?.*)?$/;

/**
 * The second path that WebDAV's COPY and MOVE write to (RFC 4918, section 10.3). As in a request's line, its authority
 * is dropped. Returns it with the headers that name it in its judged form.
 */
export function readDestination(
  headers: readonly Header[],
  source: Path,
  allowsEncodedSlashes: boolean,
): { destination: Path | undefined; headers: readonly Header[] } {
  const [value, ...others] = valuesOf(headers, "destination");
  if (value === undefined) return { destination: undefined, headers };
  if (others.length > 0) throw malformed("the request has two Destination headers");
  if (SIBLING.test(value)) {
    const path = source.sent.replace(/[^/]*$/, "") + value.split("?", 1)[0];
    return { destination: normalisePath(path, allowsEncodedSlashes), headers };
  }
  const local = value.replace(/^(?:https?:)?\/\/[^/?#\\]*\/?/i, "/");
  if (!/^\/[^?#]*$/.test(local)) throw malformed("Destination must be a URL or a path from the root, without a query");
  const destination = normalisePath(local, allowsEncodedSlashes);
  return {
    destination,
    headers: headers.map((one) => (one.key === "destination" ? { ...one, value: destination.sent } : one)),
  };
}
