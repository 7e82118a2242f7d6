import { clearField, type DescField, type DescMessage, type Message } from "@bufbuild/protobuf";
import { StructSchema, type Timestamp, TimestampSchema } from "@bufbuild/protobuf/wkt";
import { type FieldRules, Format } from "@gate/shared/gen/gate/v1/options_pb";
import { fieldRules, nestedMessage } from "@gate/shared/rpc/rules";
import { fieldError } from "./field-error.ts";
import { FORMATS } from "./formats.ts";
import { isStorableTime, TIME_HINT } from "./times.ts";

const DEFAULT_MAX_BYTES = 1024;
const DEFAULT_MAX_ITEMS = 1000;
const MAX_KEY_BYTES = 256;
const MAX_JSON_BYTES = 65_536;
const MAX_JSON_DEPTH = 16;

/** Applies the rules that the protos declare, fills in their defaults, and clears what only control may set. */
export function validate(schema: DescMessage, message: Message, prefix = ""): void {
  const values: Record<string, unknown> = message;
  for (const field of schema.fields) {
    const rules = fieldRules(field);
    if (rules.outputOnly) clearField(message, field);
    if (rules.outputOnly || rules.checkedByHandler) continue;
    if (rules.defaultWord) values[field.localName] ||= rules.defaultWord;
    const value = values[field.localName];
    const path = prefix + field.name;
    if (value && !(Array.isArray(value) && value.length === 0)) checkField(field, rules, value, path);
    else if (rules.required) throw fieldError(path, `is required${rules.max ? `, from 1 to ${rules.max}` : ""}`);
  }
}

function checkField(field: DescField, rules: FieldRules, value: unknown, path: string): void {
  if (field.fieldKind !== "list" && field.fieldKind !== "map") {
    checkValue(field, rules, value, path);
    return;
  }
  const entries = Object.entries(value as object);
  const maxItems = rules.maxItems || DEFAULT_MAX_ITEMS;
  if (entries.length > maxItems) throw fieldError(path, `must have at most ${maxItems} entries`);
  for (const [key, item] of entries) {
    checkKey(key, path);
    checkValue(field, rules, item, field.fieldKind === "list" ? `${path}[${key}]` : `${path}.${key}`);
  }
}

function checkValue(field: DescField, rules: FieldRules, value: unknown, path: string): void {
  const nested = nestedMessage(field);
  if (nested) validate(nested, value as Message, `${path}.`);
  else if (field.message === StructSchema) checkJsonObject(value, path, rules.maxBytes);
  else if (field.message === TimestampSchema) {
    if (!isStorableTime(value as Timestamp)) throw fieldError(path, `must be ${TIME_HINT}`);
  } else if (typeof value === "string") checkText(rules, value, path);
  else if (rules.max && Number(value) > rules.max) throw fieldError(path, `must be at most ${rules.max}`);
}

function checkText(rules: FieldRules, text: string, path: string): void {
  checkStorable(text, rules.maxBytes || DEFAULT_MAX_BYTES, path);
  if (rules.words.length > 0 && !rules.words.includes(text)) {
    throw fieldError(path, `must be one of ${rules.words.join(", ")}`);
  }
  if (rules.format !== Format.UNSPECIFIED && !FORMATS[rules.format].accepts(text)) {
    throw fieldError(path, `must be ${FORMATS[rules.format].hint}`);
  }
}

function checkStorable(text: string, maxBytes: number, path: string): void {
  if (Buffer.byteLength(text) > maxBytes) throw fieldError(path, `must be at most ${maxBytes} bytes`);
  checkUnicode(text, path);
}

export function checkUnicode(text: string, path: string): void {
  if (/[\0\p{Surrogate}]/u.test(text)) throw fieldError(path, "must be valid Unicode without NUL characters");
}

export function checkKey(key: string, path: string): void {
  // JavaScript, in connectors too, would drop this key or take it for the object's prototype.
  if (key === "" || key === "__proto__") throw fieldError(path, 'must have no key that is empty or "__proto__"');
  checkStorable(key, MAX_KEY_BYTES, `a key of ${path}`);
}

export function checkJsonObject(object: unknown, path: string, declaredMaxBytes = 0): void {
  const maxBytes = declaredMaxBytes || MAX_JSON_BYTES;
  const visit = (value: unknown, depth: number): void => {
    if (typeof value === "string") checkStorable(value, maxBytes, path);
    if (typeof value === "number" && !Number.isFinite(value)) throw fieldError(path, "must hold finite numbers only");
    if (typeof value !== "object" || value === null) return;
    if (depth > MAX_JSON_DEPTH) throw fieldError(path, `must nest at most ${MAX_JSON_DEPTH} levels deep`);
    for (const [key, item] of Object.entries(value)) {
      checkKey(key, path);
      visit(item, depth + 1);
    }
  };
  visit(object, 1);
  checkStorable(JSON.stringify(object), maxBytes, path);
}
