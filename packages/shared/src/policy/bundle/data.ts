import { messageOf } from "../../errors.ts";
import { pastingSlipIn } from "../../text-file.ts";
import { isObject } from "../builtins/builtin.ts";
import { PolicyError, type Problem } from "../diagnostics.ts";
import { POLICY_PACKAGE } from "../entrypoints.ts";
import { type BundleFiles, filesWith, MAX_BUNDLE_BYTES, mebibytes } from "./layout.ts";

export type Data = Readonly<Record<string, unknown>>;

const MAX_DEPTH = 64;

// The policies of a bundle share one library, and parsing a large one takes long.
const parsed = new WeakMap<BundleFiles, Promise<Data>>();

/** What policies see as `data`. As in OPA, a file in a folder gives the values under that folder's name. */
export function dataOf(library: BundleFiles): Promise<Data> {
  const data = parsed.get(library) ?? parseAll(library);
  parsed.set(library, data);
  return data;
}

async function parseAll(library: BundleFiles): Promise<Data> {
  let data: Data = {};
  for (const [file, text] of filesWith(library, "data")) {
    const value = await parseFile(file, text);
    const folders = file
      .replace(/^lib\//i, "lib/")
      .split("/")
      .slice(0, -1);
    const mounted = folders.reduceRight((inner, folder) => ({ [folder]: inner }), value);
    if (!isObject(mounted)) throw refusal({ file, line: 1, message: "data is a mapping from names to values" });
    const [reserved = ""] = POLICY_PACKAGE.split(".");
    if (reserved in mounted) throw refusal({ file, message: `the key ${reserved} is the policies' own; rename it` });
    data = merged(data, mounted, file, "data");
  }
  return data;
}

async function parseFile(file: string, text: string): Promise<unknown> {
  const value = (/\.json$/i.test(file) ? parseJson(file, text) : await parseYaml(file, text)) ?? {};
  let size = 0;
  (function check(inner: unknown, path: string, depth: number): void {
    // YAML's aliases can make a small file stand for a huge value.
    size += typeof inner === "string" ? inner.length + 1 : 1;
    if (size > MAX_BUNDLE_BYTES)
      throw refusal({ file, message: `it expands to more than ${mebibytes(MAX_BUNDLE_BYTES)}` });
    if (depth > MAX_DEPTH) throw refusal({ file, message: `it is nested more than ${MAX_DEPTH} deep` });
    if (typeof inner === "number" && !(Math.abs(inner) <= Number.MAX_SAFE_INTEGER))
      throw refusal({ file, message: `the number at ${path} cannot be kept exactly; write it in quotes` });
    if (typeof inner !== "object" || inner === null) return;
    for (const [key, child] of Object.entries(inner)) check(child, `${path}.${key}`, depth + 1);
  })(value, "data", 0);
  return value;
}

function parseJson(file: string, text: string): unknown {
  try {
    return text.trim() ? JSON.parse(text) : undefined;
  } catch (error) {
    const position = /at position (\d+)/.exec(messageOf(error))?.[1];
    const line = position === undefined ? undefined : lineAt(text, Number(position));
    const reason =
      pastingSlipIn(text.split("\n")[(line ?? 1) - 1]) ??
      `${messageOf(error)}; JSON has no comments, no NaN and no comma before a closing bracket`;
    throw refusal({ file, line, message: `it is not valid JSON: ${reason}` });
  }
}

/** `firstLine` is where `text` starts in the file. */
export async function parseYaml(file: string, text: string, firstLine = 1): Promise<unknown> {
  const { parseDocument, visit, isScalar } = await import("yaml");
  const { misplacedNoBreakSpace } = await import("../../config/yaml-source.ts");
  const invalid = (offset: number, reason: string) =>
    refusal({ file, line: lineAt(text, offset) + firstLine - 1, message: `it is not valid YAML: ${reason}` });
  try {
    // The library's own search for repeated keys takes quadratic time.
    const document = parseDocument(text, {
      merge: true,
      prettyErrors: false,
      resolveKnownTags: false,
      uniqueKeys: false,
    });
    const [fault] = [...document.errors, ...document.warnings];
    const faultAt = fault?.pos[0] ?? misplacedNoBreakSpace(document);
    if (faultAt !== undefined) {
      const reason = fault?.code === "MULTIPLE_DOCS" ? "it holds several documents" : fault?.message;
      throw invalid(faultAt, pastingSlipIn(text.split("\n")[lineAt(text, faultAt) - 1]) ?? reason ?? "");
    }
    visit(document, {
      Map(_, { items }) {
        const seen = new Set<string>();
        for (const { key } of items) {
          if (!isScalar(key) || key.source === "<<") continue;
          if (seen.has(String(key.value))) throw invalid(key.range?.[0] ?? 0, `the key ${key.source} is there twice`);
          seen.add(String(key.value));
        }
      },
    });
    return document.toJS();
  } catch (error) {
    throw error instanceof PolicyError ? error : invalid(0, messageOf(error));
  }
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split("\n").length;
}

function merged(earlier: Data, later: Data, file: string, path: string): Data {
  const added = Object.entries(later).map(([key, value]) => {
    if (!Object.hasOwn(earlier, key)) return [key, value];
    const other = earlier[key];
    if (isObject(other) && isObject(value)) return [key, merged(other, value, file, `${path}.${key}`)];
    throw refusal({ file, message: `${path}.${key} is set in another data file too` });
  });
  return Object.fromEntries([...Object.entries(earlier), ...added]);
}

export function valueAt(data: unknown, path: readonly string[]): unknown {
  return path.reduce((value, key) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined), data);
}

/** The part of `data` that lies at or under `paths`, with keys in order, so that equal data gives equal text. */
export function dataUnder(data: unknown, paths: readonly (readonly string[])[]): unknown {
  const isWhole = paths.some((path) => path.length === 0);
  if (Array.isArray(data)) return data.map((item) => dataUnder(item, [[]]));
  if (!isObject(data)) return data;
  const kept = Object.keys(data)
    .sort()
    .flatMap((key) => {
      const inner = isWhole ? [[]] : paths.filter(([first]) => first === key).map((path) => path.slice(1));
      return inner.length > 0 ? [[key, dataUnder(data[key], inner)]] : [];
    });
  return Object.fromEntries(kept);
}

function refusal(problem: Problem): PolicyError {
  return new PolicyError([problem]);
}
