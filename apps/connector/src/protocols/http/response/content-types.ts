import { type Header, valuesOf } from "../headers.ts";
import type { HttpSettings } from "../settings.ts";

/** What becomes of a body when a mask applies. */
export type Treatment =
  | { kind: "pass" }
  | { kind: "json" | "events" }
  /** Servers often send JSON under these types, so the body's start decides. `problem` refuses what is not JSON. */
  | { kind: "sniff"; problem?: string }
  | { kind: "refuse"; problem: string };

const JSON_TYPE = /^(?:application|text)\/(?:[\w.+-]+\+|x-)?(?:json|ndjson|jsonl|jsonlines|json-seq|amz-json-[\d.]+)$/;
const EVENT_STREAM = "text/event-stream";
const SCRIPT = /^(?:application|text)\/(?:x-)?(?:java|ecma)script$/;
const ASSET =
  /^(?:(?:image|audio|video|font)\/[\w.+-]+|text\/css|application\/(?:wasm|(?:x-)?font-\w+|vnd\.ms-fontobject))$/;
const PAGES = new Set(["", "text/html", "application/xhtml+xml", "text/plain"]);
const READABLE_CHARSET = /^(?:utf-?8|(?:us-)?ascii|iso-8859-1|latin-?1|windows-1252)$/;

export function isMaskable(type: string): boolean {
  return type === EVENT_STREAM || JSON_TYPE.test(type);
}

export function treatmentOf(headers: readonly Header[], search: string, settings: HttpSettings): Treatment {
  const [declared = "", ...others] = new Set(valuesOf(headers, "content-type").map((value) => value.toLowerCase()));
  if (others.length > 0) return { kind: "refuse", problem: "it has two content types" };
  const type = declared.split(";", 1)[0]?.trim() ?? "";
  if (!isMaskable(type)) {
    if (ASSET.test(type) || settings.pass_types.includes(type)) return { kind: "pass" };
    if (SCRIPT.test(type)) {
      const isJsonp = [...new URLSearchParams(search).keys()].some((name) => /callback|jsonp|^cb$/i.test(name));
      return isJsonp ? { kind: "refuse", problem: "it is JSONP" } : { kind: "sniff" };
    }
  }
  const charset = /;\s*charset="?([^";\s]*)/.exec(declared)?.[1] ?? "utf-8";
  if (!READABLE_CHARSET.test(charset)) return { kind: "refuse", problem: "its character set is not UTF-8" };
  if (isMaskable(type)) return { kind: type === EVENT_STREAM ? "events" : "json" };
  if (PAGES.has(type)) return { kind: "sniff" };
  const name = /^[\w.+-]{1,64}\/[\w.+-]{1,96}$/.test(type) ? type : "of an unknown type";
  return { kind: "sniff", problem: `it is ${name}, and not JSON` };
}
