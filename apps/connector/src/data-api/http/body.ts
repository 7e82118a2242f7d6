import { isUtf8 } from "node:buffer";
import { LIMIT, LIMITS } from "../../limits.ts";
import { PeerClosed } from "../../net/socket-reader.ts";
import { Holding, pushChunk } from "../../protocols/holding.ts";
import { StatusRefusal } from "../../protocols/http/errors.ts";
import type { Exchange } from "../../protocols/http/exchange.ts";
import type { Head } from "../../protocols/http/request/head.ts";
import { Refusal } from "../../session/refusal.ts";
import type { Given } from "../endpoints/arguments.ts";
import { isObject, parseExactly } from "../exact-json.ts";
import { BadRequest } from "../job.ts";
import { shown } from "../tables/scope.ts";
import type { Parameter } from "../values.ts";

const tooLarge = () => new Refusal("limit", `the body is over ${LIMIT.data.bodyBytes}`);

/** Its memory counts among what all sessions share, until the exchange ends. */
export function readBody(exchange: Exchange, { length }: Head): Promise<Buffer> {
  const { request } = exchange;
  if (Number(length) > LIMITS.data.bodyBytes) throw tooLarge();
  if (!/^(?:identity)?$/i.test(request.headers["content-encoding"] ?? ""))
    throw new StatusRefusal("unsupported", 415, "the Data API reads no Content-Encoding: send the body as it is");
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    const holding = new Holding();
    const collect = (chunk: Buffer) => {
      try {
        if (holding.bytes + chunk.length > LIMITS.data.bodyBytes) throw tooLarge();
        holding.assertRoomFor(chunk.length);
        holding.bytes += chunk.length;
        pushChunk(chunks, chunk);
      } catch (error) {
        request.off("data", collect);
        reject(error);
      }
    };
    const timer = setTimeout(() => {
      reject(new StatusRefusal("malformed", 408, `the body took longer than ${LIMIT.data.timeMs}`));
    }, LIMITS.data.timeMs);
    exchange.onEnd(() => {
      clearTimeout(timer);
      holding.release();
      request.off("data", collect);
      if (!request.readableEnded) reject(new PeerClosed());
    });
    request.on("data", collect).on("end", () => {
      clearTimeout(timer);
      resolve(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks));
    });
    exchange.invite();
  });
}

/** As PowerShell and editors write it too: with a BOM, or in UTF-16. */
function textOf(body: Buffer): string {
  if (isUtf8(body)) return body.toString("utf8", body[0] === 0xef && body[1] === 0xbb && body[2] === 0xbf ? 3 : 0);
  const encoding = { fffe: "utf-16le", feff: "utf-16be" }[body.toString("hex", 0, 2)];
  if (!encoding) throw new BadRequest("the body is not UTF-8");
  return new TextDecoder(encoding).decode(body);
}

/** Whatever its content type, since `curl -d` calls everything a form. */
export function jsonIn(body: Buffer): Parameter {
  return body.length === 0 ? {} : parseExactly(textOf(body));
}

/** An endpoint's parameters, from the query string and from a body of JSON or a form. */
export async function givenIn(search: string, body: Buffer, contentType = ""): Promise<Map<string, Given>> {
  const given = new Map<string, Given>();
  const add = (key: string, text: string) => {
    const name = key.replace(/\[\]$/, "");
    const known = given.get(name);
    if (known && "texts" in known) known.texts.push(text);
    else given.set(name, { texts: [text] });
  };
  for (const [key, text] of pairsIn(search.slice(1))) add(key, text);
  if (/^multipart\/form-data/i.test(contentType)) {
    for (const [key, value] of await multipartIn(body, contentType)) add(key, value);
    return given;
  }
  const text = textOf(body);
  if (!/json/i.test(contentType) && !/^\s*[[{]/.test(text)) {
    for (const [key, value] of pairsIn(text)) add(key, value);
    return given;
  }
  const members = text ? parseExactly(text) : {};
  if (!isObject(members)) throw new BadRequest("the body must be an object, with a member for each parameter");
  for (const [name, json] of Object.entries(members)) {
    if (given.has(name)) throw new BadRequest(`${shown(name)} is both in the query string and in the body`);
    given.set(name, { json });
  }
  return given;
}

/** `URLSearchParams` would put U+FFFD for what is not UTF-8, and that would be stored. */
function* pairsIn(form: string): Iterable<[string, string]> {
  const decode = (text: string) => {
    try {
      return decodeURIComponent(text.replaceAll("+", " "));
    } catch {
      throw new BadRequest("a parameter is not percent-encoded UTF-8");
    }
  };
  for (const [pair] of form.matchAll(/[^&]+/g)) {
    const split = pair.includes("=") ? pair.indexOf("=") : pair.length;
    yield [decode(pair.slice(0, split)), decode(pair.slice(split + 1))];
  }
}

async function multipartIn(body: Buffer, contentType: string): Promise<[string, string][]> {
  const form = await new Response(new Uint8Array(body), { headers: { "content-type": contentType } })
    .formData()
    .catch(() => Promise.reject(new BadRequest("the body is not a valid multipart form")));
  const fields: [string, string][] = [];
  form.forEach((value, key) => {
    if (typeof value !== "string") throw new BadRequest(`${shown(key)} is a file: send its bytes as base64 text`);
    fields.push([key, value]);
  });
  return fields;
}
