import { type DescField, ScalarType } from "@bufbuild/protobuf";
import { StructSchema } from "@bufbuild/protobuf/wkt";
import { commentOn } from "@gate/control/server/proto-comments";
import { fieldRules, isJsonObject, nestedMessage } from "@gate/shared/rpc/rules";
import { InvalidArgumentError, Option } from "commander";

/** A command's flag for one field of its request. */
export interface Flag {
  option: Option;
  /** The field, and those that it lies in. */
  path: string[];
  /** Its value is the name of a file that holds the field's text. */
  isFile: boolean;
}

/** Longer texts are usually kept in files. */
const LONGEST_TYPED = 8192;

/** A secret gets no flag, since other users can read a command line. It comes in a file. */
const isSecret = (field: DescField) => fieldRules(field).secret || /^(secret|password)$/.test(field.name);

export function flagsFor(fields: readonly DescField[], parents: string[] = []): Flag[] {
  return fields.flatMap((field) => {
    const rules = fieldRules(field);
    const nested = nestedMessage(field);
    const path = [...parents, field.name];
    if (rules.outputOnly || isSecret(field) || (nested && field.fieldKind !== "message")) return [];
    if (nested) return flagsFor(nested.fields, path);
    // `--version` is the program's own.
    const name = field.name === "version" ? "if-version" : path.join("-").replaceAll("_", "-");
    const words = rules.words.length > 0 ? `One of ${rules.words.join(", ")}.` : undefined;
    const [placeholder, parse] = readerOf(field);
    const option = new Option(`--${name} ${placeholder}`, [commentOn(field), words].filter(Boolean).join(" "));
    const flags = [{ option: option.argParser(parse), path, isFile: false }];
    if (rules.maxBytes <= LONGEST_TYPED || field.fieldKind !== "scalar") return flags;
    const fromFile = new Option(`--${name}-file <file>`, "The same, from a file.").conflicts(option.attributeName());
    return [...flags, { option: fromFile, path, isFile: true }];
  });
}

function readerOf(field: DescField): [placeholder: string, parse: (text: string, earlier: unknown) => unknown] {
  if (field.fieldKind === "list") {
    return ["<a,b>", (text, earlier) => [...(Array.isArray(earlier) ? earlier : []), ...items(text)]];
  }
  if (field.fieldKind === "map") {
    return ["<key=value>", (text, earlier) => ({ ...(isJsonObject(earlier) && earlier), ...pair(text) })];
  }
  if (field.message === StructSchema) return ["<json>", parseObject];
  if (field.scalar === ScalarType.BOOL) return ["[true|false]", parseBoolean];
  if (field.scalar === ScalarType.UINT32 || field.scalar === ScalarType.UINT64) return ["<number>", parseCount];
  return [field.message ? "<time>" : "<text>", String];
}

function items(text: string): string[] {
  return text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);
}

function pair(text: string): Record<string, string> {
  if (text === "") return {};
  const [, key, value = ""] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!key) throw new InvalidArgumentError("Expected key=value. Repeat the flag for more.");
  return { [key]: value };
}

function parseObject(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new InvalidArgumentError('Expected a JSON object, such as {"region": "eu"}.');
  }
}

function parseBoolean(text: string): boolean {
  if (/^(true|false)$/i.test(text)) return text.toLowerCase() === "true";
  throw new InvalidArgumentError("Expected true or false.");
}

function parseCount(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number.");
}
