import { validateHeaderName, validateHeaderValue } from "node:http";
import { unescape as decodeLeniently } from "node:querystring";
import type { HttpInput } from "@gate/shared/policy/http-input";
import type { Rewrite } from "@gate/shared/policy/results";
import type { Request, RequestPart } from "../../../session/judge.ts";
import { Refusal } from "../../../session/refusal.ts";
import { malformed, StatusRefusal } from "../errors.ts";
import { asServersRead, endToEnd, type Header, header, isHopByHop } from "../headers.ts";
import { withoutToken } from "./credentials.ts";
import { readDestination } from "./destination.ts";
import { type Head, isSafe } from "./head.ts";
import { encodePath, normalisePath, type Path, withoutParameters } from "./path.ts";
import { inputWithoutSecrets, namesSecret } from "./secrets.ts";

/** Headers by which a proxy tells a server who called, and for what. Only Gate may set them. */
const FORGEABLE =
  /^(?:x-gate-|x-forwarded(?:-|$)|x-original-|(?:forwarded|host|proxy|x-rewrite-url|(?:x-real|x-client|true-client)-ip)$)/;
const METHOD_OVERRIDE = /^x-(?:http-method(?:-override)?|method-override)$/;
/** PHP reads a dot in a name as an underscore, and drops spaces before it. */
const METHOD_PARAMETER = /^ *[_.]method$/i;
const COPYING_METHODS = new Set(["COPY", "MOVE"]);
const REFLECTING_METHODS = new Set(["TRACE", "TRACK"]);

interface Contents {
  method: string;
  path: Path;
  /** Where a COPY or a MOVE writes. */
  destination?: Path | undefined;
  search: string;
  headers: readonly Header[];
  websocket: boolean;
}

/** A request as it is judged and sent. Where servers differ on its method or parameters, each reading is a part. */
export class HttpRequest implements Request<HttpRequest> {
  readonly parts: readonly RequestPart[];
  readonly #readings: readonly HttpInput[];

  static from(head: Head, token: string, allowsEncodedSlashes: boolean): HttpRequest {
    const path = normalisePath(head.path, allowsEncodedSlashes);
    if (path.judged.includes(token)) throw malformed("the path holds your Gate token, which no upstream may see");
    const parameters = head.search.slice(1).split("&");
    const kept = parameters.filter((parameter) => !decodeLeniently(parameter).includes(token));
    const search = kept.length === parameters.length ? head.search : `?${kept.join("&")}`.replace(/^\?$/, "");
    const headers = withoutToken(endToEnd(head.headers), token).filter(
      ({ key }) => !FORGEABLE.test(asServersRead(key)),
    );
    const contents = { method: head.method, path, search, headers, websocket: head.websocket };
    const copies = methodsOf(contents).some((method) => COPYING_METHODS.has(method));
    return new HttpRequest({ ...contents, ...(copies && readDestination(headers, path, allowsEncodedSlashes)) });
  }

  private constructor(
    readonly contents: Contents,
    /** The names of the headers that policies set or removed. */
    readonly rewrittenHeaders: readonly string[] = [],
  ) {
    this.#readings = readingsOf(contents);
    // What is said over a WebSocket cannot be judged, and may well write.
    this.parts = this.#readings.map((http) => ({
      facts: { http },
      withoutSecrets: () => ({ http: inputWithoutSecrets(http, contents.path, contents.destination) }),
      readOnly: isSafe(http.method) && !http.websocket,
      rewritable: true,
    }));
  }

  get target(): string {
    return this.contents.path.sent + this.contents.search;
  }

  /** The parts for `post_request`. */
  answeredWith(status: number): RequestPart[] {
    return this.#readings.map((http) => ({ facts: { http: { ...http, status } }, readOnly: true, rewritable: false }));
  }

  rewrite(rewrites: ReadonlyMap<RequestPart, Rewrite>): HttpRequest {
    const [rewrite] = rewrites.values();
    if (rewrite?.path === undefined && rewrite?.headers === undefined) {
      throw new Refusal("denied", 'a policy rewrote this request and gave neither "path" nor "headers"');
    }
    try {
      const contents = {
        ...this.contents,
        ...(rewrite.path !== undefined && this.#retarget(rewrite.path)),
        headers: rewriteHeaders(this.contents.headers, rewrite.headers ?? {}),
      };
      return new HttpRequest(contents, [...this.rewrittenHeaders, ...Object.keys(rewrite.headers ?? {})]);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      throw new Refusal("denied", `a policy rewrote this request into one that cannot be sent: ${error.message}`);
    }
  }

  #retarget(text: string): Partial<Contents> {
    if (!text.startsWith("/")) throw malformed('its path does not start with "/"');
    // A `?` that the caller encoded, and that the policy copied, must not begin a query.
    const split = this.contents.path.judged.includes("?") ? -1 : text.indexOf("?");
    if (split < 0) return { path: normalisePath(encodePath(text)) };
    return {
      path: normalisePath(encodePath(text.slice(0, split))),
      search: new URL(`http://gate/${text.slice(split)}`).search,
    };
  }
}

function rewriteHeaders(headers: readonly Header[], changes: Record<string, string | null>): readonly Header[] {
  let result = headers;
  for (const [name, text] of Object.entries(changes)) {
    const changed = header(name, Buffer.from(text ?? "").toString("latin1"));
    try {
      validateHeaderName(name);
      validateHeaderValue(name, changed.value);
    } catch {
      throw malformed("a header's name or value is not valid");
    }
    if (isHopByHop(changed.key) || changed.key === "host") throw malformed(`only Gate sets ${changed.key}`);
    result = result.filter(({ key }) => asServersRead(key) !== asServersRead(changed.key));
    if (text !== null) result = [...result, changed];
  }
  return result;
}

/** The request's own method, and the one that it asks a framework to take in its place. */
function methodsOf({ method, search, headers }: Contents): string[] {
  const overrides = [
    ...[...new URLSearchParams(search)].flatMap(([name, value]) => (METHOD_PARAMETER.test(name) ? value : [])),
    ...headers.flatMap(({ key, value }) => (METHOD_OVERRIDE.test(asServersRead(key)) ? value.split(",") : [])),
  ];
  const methods = [...new Set([method, ...overrides.filter(Boolean).map((one) => one.trim().toUpperCase())])];
  if (methods.length > 2) throw malformed("the request overrides its method in two different ways");
  if (methods.some((one) => REFLECTING_METHODS.has(one))) {
    throw new StatusRefusal("denied", 405, "Gate refuses TRACE, since its reply would show the stored headers");
  }
  return methods;
}

function readingsOf(contents: Contents): HttpInput[] {
  const { path, destination = path, search, headers, websocket } = contents;
  const values: Record<string, string[]> = Object.create(null);
  for (const [name, value] of new URLSearchParams(search)) {
    values[name] ??= [];
    values[name].push(value);
  }
  const queryAt = (index: number) =>
    Object.fromEntries(Object.entries(values).map(([name, all]) => [name, all.at(index) ?? ""]));
  const queries = Object.values(values).some((all) => all.length > 1) ? [queryAt(0), queryAt(-1)] : [queryAt(0)];

  const visible: Record<string, string> = Object.create(null);
  for (const { key, value } of headers) {
    if (!namesSecret(key)) visible[key] = key in visible ? `${visible[key]}, ${value}` : value;
  }

  const paths = [...new Set([path, destination].flatMap(({ judged }) => [judged, withoutParameters(judged)]))];
  return methodsOf(contents).flatMap((method) =>
    paths.flatMap((path) =>
      queries.map((query) => ({ method, path, query, query_values: values, headers: visible, websocket })),
    ),
  );
}
