import type { core, ZodType } from "zod";
import { GateError, messageOf } from "../errors.ts";
import { readTextFile } from "../text-file.ts";
import { expandVariables } from "./variables.ts";
import { type Path, parseYaml, type YamlSource } from "./yaml-source.ts";

const MAX_DEPTH = 32;
const MAX_PROBLEMS_SHOWN = 20;

interface Problem {
  path: Path;
  message: string;
}

/** Reads a YAML file against a schema. An error names the file, line and key of each problem, and never a value. */
export async function loadConfig<T>(file: string, schema: ZodType<T>): Promise<T> {
  const text = await readTextFile(file);
  // More likely a failed export than a wish to run on defaults, open on every interface.
  if (!text.trim()) throw new GateError("invalid_argument", `${file} is empty; to run on the defaults, write {} in it`);
  return readSettings(parseYaml(text, file), file, schema);
}

/** As `loadConfig`, for YAML that has been parsed. With `needsVariables`, one that is unset or empty is a problem. */
export function readSettings<T>(
  source: YamlSource,
  file: string,
  schema: ZodType<T>,
  { needsVariables = false } = {},
): T {
  const problems: Problem[] = [];
  const unsetAt = new Map<string, string[]>();

  function expand(value: unknown, path: Path): unknown {
    // An anchor may contain itself.
    if (path.length > MAX_DEPTH)
      throw refusal(file, source, [{ path: path.slice(0, 1), message: "nested too deeply" }]);
    if (Array.isArray(value)) return value.map((item, index) => expand(item, [...path, index]));
    if (isRecord(value)) {
      const entries = Object.entries(value).map(([key, item]) => [key, expand(item, [...path, key])]);
      return Object.fromEntries(entries);
    }
    // A key with nothing after it, as when its section is commented out, counts as absent.
    if (typeof value !== "string") return value ?? undefined;
    try {
      const { text: expanded, unset } = expandVariables(value, process.env);
      if (unset.length > 0) unsetAt.set(keyOf(path), unset);
      if (unset.length > 0 && needsVariables)
        problems.push({ path, message: `not set in the environment: ${unset.join(", ")}` });
      return expanded;
    } catch (error) {
      problems.push({ path, message: messageOf(error) });
      return value;
    }
  }

  const data = expand(source.data, []) ?? {};
  if (problems.length > 0) throw refusal(file, source, problems);

  let result = schema.safeParse(data);
  if (!result.success) {
    for (const issue of result.error.issues) retype(data, issue, source);
    result = schema.safeParse(data);
  }
  if (result.success) return result.data;

  for (const { path, message } of result.error.issues.flatMap((issue) => explain(issue, data))) {
    // What else is said about a key follows from its first problem.
    if (problems.some((earlier) => samePath(earlier.path, path))) continue;
    const unset = unsetAt.get(keyOf(path));
    problems.push({ path, message: unset ? `${message} (not set in the environment: ${unset.join(", ")})` : message });
  }
  throw refusal(file, source, problems);
}

/** A variable is always text and YAML reads an unquoted `1234` as a number, so the schema decides what a scalar is. */
function retype(data: unknown, issue: core.$ZodIssue, source: YamlSource): void {
  const parent = valueAt(data, issue.path.slice(0, -1));
  const key = issue.path.at(-1);
  if (issue.code !== "invalid_type" || key === undefined || !isRecord(parent)) return;
  const value = parent[key];
  if (typeof value === "string") {
    const word = value.trim().toLowerCase();
    if (issue.expected === "number" && /^-?\d+(\.\d+)?$/.test(word)) parent[key] = Number(word);
    if (issue.expected === "boolean" && /^(true|false)$/.test(word)) parent[key] = word === "true";
  } else if (issue.expected === "string" && (typeof value === "number" || typeof value === "boolean")) {
    parent[key] = source.spellingOf(issue.path) ?? value;
  }
}

function explain(issue: core.$ZodIssue, data: unknown): Problem[] {
  const { path } = issue;
  if (issue.code === "unrecognized_keys")
    return issue.keys.map((key) => ({ path: [...path, key], message: "unknown key" }));
  if (path.length === 0 && issue.code === "invalid_type") return [{ path, message: "expected `key: value` lines" }];
  if (issue.code !== "custom" && valueAt(data, path) === undefined) return [{ path, message: "is required" }];
  return [{ path, message: issue.message.replace(/^(Invalid (input|option)|Too (small|big)): /, "") }];
}

function refusal(file: string, source: YamlSource, problems: Problem[]): GateError {
  const lines = problems
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path, message }) => ({
      line: source.lineOf(path),
      text: path.length ? `${keyOf(path)}: ${message}` : message,
    }))
    .sort((a, b) => a.line - b.line)
    .map(({ line, text }) => `${file}:${line}: ${text}`);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  return new GateError("invalid_argument", lines.join("\n"));
}

/** `resources[0].port`. With no space after its colon, `password:secret` is one key, so a key ends at a colon. */
function keyOf(path: Path): string {
  const steps = path.map((step) =>
    typeof step === "number" ? `[${step}]` : `.${String(step).replace(/([:= ]).*/s, "$1…")}`,
  );
  return steps.join("").replace(/^\./, "");
}

function samePath(a: Path, b: Path): boolean {
  return a.length === b.length && a.every((step, index) => step === b[index]);
}

function valueAt(data: unknown, path: Path): unknown {
  return path.reduce((value, step) => (isRecord(value) ? value[step] : undefined), data);
}

function isRecord(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === "object" && value !== null;
}
