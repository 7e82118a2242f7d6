import type { HttpSettings } from "../settings.ts";

/** What becomes of a body when a mask applies. */
export type Treatment =
  | { kind: "pass" }
  | { kind: "json" | "events" | "packets" }
  /** Servers often send JSON under these types, so the body's start decides. `problem` refuses what is not JSON. */
  | { kind: "sniff"; problem?: string; passesMarkup?: boolean }
  /** Markup passes, and `problem` refuses all else. */
  | { kind: "markup"; problem: string }
  | { kind: "refuse"; problem: string };

const JSON_TYPE = /^(?:application|text)\/(?:[\w.+-]+\+|x-)?(?:json|ndjson|jsonl|jsonlines|json-seq|amz-json-[\d.]+)$/;
const EVENT_STREAM = "text/event-stream";
const SCRIPT = /^(?:application|text)\/(?:x-)?(?:java|ecma)script$/;
const ASSET =
  /^(?:(?:image|audio|video|font)\/[\w.+-]+|text\/css|application\/(?:wasm|(?:x-)?font-\w+|vnd\.ms-fontobject))$/;
const PAGES = new Set(["", "text/html", "application/xhtml+xml", "text/plain"]);
const READABLE_CHARSET = /^(?:utf-?8|(?:us-)?ascii|iso-8859-1|latin-?1|windows-1252)$/;
const TYPE_PARAMETER = /^(?:response-content-type|rsct)$/i;
const JSONP = "it is JSONP";

/** The functions that a caller names for JSONP. Socket.IO, whose mark is `EIO`, takes it from `j`. */
function callbacksIn(query: URLSearchParams): string[] {
  const isCallback = (name: string) => /callback|jsonp|^cb$/i.test(name) || (name === "j" && query.has("EIO"));
  return [...query].flatMap(([name, value]) => (isCallback(name) ? value : []));
}

/** A proxy may have joined two headers with a comma. Browsers then take the last type. */
function typesIn(value: string): string[] {
  return (value.toLowerCase().match(/(?:"[^"]*"|[^,])+/g) ?? []).map((type) => type.trim());
}

export function isMaskable(type: string): boolean {
  return type === EVENT_STREAM || JSON_TYPE.test(type);
}

export function isData({ kind }: Treatment): boolean {
  return kind === "json" || kind === "events";
}

/** The part of a query that may bear on a treatment. */
export function searchThatMatters(search: string): string {
  return /%|response-content-type|rsct|callback|jsonp|cb|EIO/i.test(search) ? search : "";
}

export function treatmentOf(contentTypes: readonly string[], search: string, settings: HttpSettings): Treatment {
  const [declared = "", ...others] = new Set(contentTypes.flatMap(typesIn));
  if (others.length > 0) return { kind: "refuse", problem: "it has two content types" };
  const type = declared.split(";", 1)[0]?.trim() ?? "";
  const query = new URLSearchParams(search);
  // Object stores let a caller name the type, as in `response-content-type=image/png`.
  const isCallersChoice = [...query].some(([name, value]) => TYPE_PARAMETER.test(name) && value !== "");
  const callbacks = callbacksIn(query);
  if (!isMaskable(type) && !isCallersChoice) {
    if (ASSET.test(type) || settings.pass_types.includes(type)) return { kind: "pass" };
    if (SCRIPT.test(type)) return callbacks.length > 0 ? { kind: "refuse", problem: JSONP } : { kind: "sniff" };
  }
  const isPage = PAGES.has(type) && !isCallersChoice;
  if (isPage && callbacks.some((callback) => callback.includes("<"))) return { kind: "refuse", problem: JSONP };
  const charset = /;\s*charset="?([^";\s]*)/.exec(declared)?.[1] ?? "utf-8";
  if (!READABLE_CHARSET.test(charset)) {
    return { kind: isPage ? "markup" : "refuse", problem: "its character set is not UTF-8" };
  }
  if (isMaskable(type)) return { kind: type === EVENT_STREAM ? "events" : "json" };
  // PHP sends JSONP as a page, and a login page may have a `callback` too.
  if (isPage && callbacks.length > 0) return { kind: "sniff", problem: JSONP, passesMarkup: true };
  if (isPage) return { kind: type === "text/plain" && query.has("EIO") ? "packets" : "sniff" };
  const name = /^[\w.+-]{1,64}\/[\w.+-]{1,96}$/.test(type) ? type : "of an unknown type";
  return { kind: "sniff", problem: `it is ${name}, and not JSON` };
}
