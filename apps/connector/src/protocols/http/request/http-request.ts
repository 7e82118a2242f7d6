import { validateHeaderName, validateHeaderValue } from "node:http";
import { unescape as decodeLeniently } from "node:querystring";
import type { HttpInput } from "@gate/shared/policy/http-input";
import type { Rewrite } from "@gate/shared/policy/results";
import type { Request, RequestPart } from "../../../session/judge.ts";
import { Refusal } from "../../../session/refusal.ts";
import { malformed, StatusRefusal } from "../errors.ts";
import { asServersRead, endToEnd, type Header, header, isHopByHop } from "../headers.ts";
import { byName } from "../remembering.ts";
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

const isForgeable = byName((key) => FORGEABLE.test(asServersRead(key)));
const overridesMethod = byName((key) => METHOD_OVERRIDE.test(asServersRead(key)));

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
  #answered: { status: number; parts: readonly RequestPart[] } | undefined;

  static from(
    head: Head,
    token: string,
    allowsEncodedSlashes: boolean,
    headers = screenHeaders(head.headers, token),
  ): HttpRequest {
    const path = normalisePath(head.path, allowsEncodedSlashes);
    if (path.judged.includes(token)) throw malformed("the path holds your Gate token, which no upstream may see");
    const search = searchWithout(token, head.search);
    const contents = { method: head.method, path, search, headers, websocket: head.websocket };
    const request = new HttpRequest(contents);
    if (!request.#readings.some(({ method }) => COPYING_METHODS.has(method))) return request;
    return new HttpRequest({ ...contents, ...readDestination(headers, path, allowsEncodedSlashes) });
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
  answeredWith(status: number): readonly RequestPart[] {
    if (this.#answered?.status !== status) {
      const partOf = (http: HttpInput) => ({ facts: { http: { ...http, status } }, readOnly: true, rewritable: false });
      this.#answered = { status, parts: this.#readings.map(partOf) };
    }
    return this.#answered.parts;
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

/** The caller's headers that policies and the upstream may see. */
export function screenHeaders(headers: readonly Header[], token: string): readonly Header[] {
  return withoutToken(endToEnd(headers), token).filter(({ key }) => !isForgeable(key));
}

function searchWithout(token: string, search: string): string {
  if (!search.includes("%") && !search.includes(token)) return search;
  const parameters = search.slice(1).split("&");
  const kept = parameters.filter((parameter) => !decodeLeniently(parameter).includes(token));
  return kept.length === parameters.length ? search : `?${kept.join("&")}`.replace(/^\?$/, "");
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
function methodsOf({ method, headers }: Contents, parameters: URLSearchParams): string[] {
  const methods = [method];
  const add = (override: string) => {
    const one = override.trim().toUpperCase();
    if (override && methods.length <= 2 && !methods.includes(one)) methods.push(one);
  };
  for (const [name, value] of parameters) if (METHOD_PARAMETER.test(name)) add(value);
  for (const { key, value } of headers) if (overridesMethod(key)) value.split(",").forEach(add);
  if (methods.length > 2) throw malformed("the request overrides its method in two different ways");
  if (methods.some((one) => REFLECTING_METHODS.has(one))) {
    throw new StatusRefusal("denied", 405, "Gate refuses TRACE, since its reply would show the stored headers");
  }
  return methods;
}

const visibleHeaders = new WeakMap<readonly Header[], Record<string, string>>();

/** The headers as policies see them. */
function visibleOf(headers: readonly Header[]): Record<string, string> {
  const known = visibleHeaders.get(headers);
  if (known) return known;
  const visible: Record<string, string> = Object.create(null);
  for (const { key, value } of headers) {
    if (!namesSecret(key)) visible[key] = key in visible ? `${visible[key]}, ${value}` : value;
  }
  visibleHeaders.set(headers, visible);
  return visible;
}

function readingsOf(contents: Contents): HttpInput[] {
  const { path, destination = path, search, headers, websocket } = contents;
  const values: Record<string, string[]> = Object.create(null);
  const first: Record<string, string> = Object.create(null);
  const parameters = new URLSearchParams(search);
  let hasRepeats = false;
  for (const [name, value] of parameters) {
    first[name] ??= value;
    values[name] ??= [];
    if (values[name].push(value) > 1) hasRepeats = true;
  }
  const queries = hasRepeats ? [first, Object.fromEntries(parameters)] : [first];

  const visible = visibleOf(headers);
  const paths = new Set<string>();
  for (const { judged } of [path, destination]) paths.add(judged).add(withoutParameters(judged));
  const readings: HttpInput[] = [];
  for (const method of methodsOf(contents, parameters)) {
    for (const path of paths) {
      for (const query of queries)
        readings.push({ method, path, query, query_values: values, headers: visible, websocket });
    }
  }
  return readings;
}
