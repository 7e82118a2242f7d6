import type { Data } from "../bundle/data.ts";
import type { Problem } from "../diagnostics.ts";
import { POLICY_PACKAGE } from "../entrypoints.ts";
import { inputJsonSchema, type JsonSchema } from "../input-schema.ts";
import { DATA, INPUT, type Operand, placeOf, type Statement } from "../plan/plan.ts";
import type { Path } from "../plan/reads.ts";
import { type Frame, pathIn, type Values, withData } from "../plan/values.ts";
import { nearest } from "../spelling.ts";
import type { Stage } from "../stages.ts";

const SCHEMA = inputJsonSchema();

/** What comes only after a stage, by the stage's rule. */
const TOO_EARLY: Record<string, { fields: string[]; stage: Stage }> = {
  session: { fields: ["query", "http", "ssh", "redis"], stage: "pre_request" },
  pre_request: { fields: ["http.status"], stage: "post_request" },
};

const NAME_FORMS: Record<string, string> = { "query.tables": "schema.table", "query.columns": "schema.table.column" };

/**
 * Finds what OPA's type check leaves out: a field that is looked up inside a function or by `object.get`, one that
 * its stage never has, and a comparison with a word that a field never holds.
 */
export function inputProblems(values: Values, data: Data): Problem[] {
  return values
    .statements()
    .flatMap(({ statement, frame }) =>
      messagesFor(statement, frame, values, data).map((message) => ({ ...placeOf(values.plan, statement), message })),
    );
}

function messagesFor(statement: Statement, frame: Frame, values: Values, data: Data): string[] {
  const { type, stmt } = statement;
  const only = (operand?: Operand) => values.only(operand, statement, frame);

  /** A function may be called with several parts of the input. It is at fault only if it is so for each of them. */
  function whenAlways(subject: Operand | undefined, faultOf: (path: Path) => string | undefined): string[] {
    const paths = values.of(subject, statement, frame).map(({ value }) => pathIn(INPUT, value));
    const faults = paths.map((path) => path && faultOf(path));
    return faults[0] && faults.every(Boolean) ? [faults[0]] : [];
  }

  // A word from `data` is a setting, where one that matches nothing may be meant to switch the rule off.
  const comparing = (subject?: Operand, other?: Operand, isList = false) =>
    whenAlways(subject, (path) => {
      const written = only(other);
      const value = withData(written, data, () => true);
      const words = !isList ? [value] : Array.isArray(value) ? value : [];
      return impossibleWord(path, words, value !== written && !Array.isArray(written));
    });

  // Rego orders every number before every text, so `"1000"` in a data file would switch a limit off.
  function numberWithText(subject?: Operand, other?: Operand): string[] {
    const text = withData(only(other), data, () => true);
    if (typeof text !== "string" || !/^\s*-?\d[\d.,_ ]*$/.test(text)) return [];
    const isNumber = values.of(subject, statement, frame).every(({ value, at }) => {
      const path = pathIn(INPUT, value);
      return path ? holdsNumber(schemaAt(path)) : at.stmt.func === "count";
    });
    const source = pathIn(DATA, only(other));
    const name = source ? `${["data", ...source].join(".")} is the text ` : "this is the text ";
    return isNumber
      ? [`${name}${JSON.stringify(text)}, and is compared with a number; write plain digits, without quotes`]
      : [];
  }

  const [first, second] = stmt.args ?? [stmt.a, stmt.b];
  switch (stmt.func ?? type) {
    case "DotStmt":
      return whenAlways(
        stmt.source,
        (path) => missingField(path, [only(stmt.key)]) ?? tooEarly([...path, only(stmt.key)], frame),
      );
    case "object.get":
      return whenAlways(first, (path) => missingField(path, [only(second)].flat()));
    case "EqualStmt":
    case "equal":
    case "neq":
      return [
        ...comparing(first, second),
        ...comparing(second, first),
        ...numberWithText(first, second),
        ...numberWithText(second, first),
      ];
    case "gt":
    case "gte":
    case "lt":
    case "lte":
      return [...numberWithText(first, second), ...numberWithText(second, first)];
    case "internal.member_2":
      return [...comparing(first, second, true), ...whenAlways(second, (path) => shortName(path, only(first)))];
    default:
      return [];
  }
}

function schemaAt(path: Path): JsonSchema | undefined {
  return path.reduce<JsonSchema | undefined>((schema, key) => schema?.properties?.[key], SCHEMA);
}

function holdsNumber(schema: JsonSchema | undefined): boolean {
  return [schema?.type].flat().includes("number") || (schema?.anyOf?.some(holdsNumber) ?? false);
}

function nameOf(path: Path): string {
  return ["input", ...path].join(".");
}

function missingField(path: Path, [key, ...deeper]: unknown[]): string | undefined {
  const { properties, propertyNames } = schemaAt(path) ?? {};
  if (typeof key !== "string") return undefined;
  if (properties && !Object.hasOwn(properties, key))
    return `${nameOf([...path, key])}: there is no field ${key}; the fields are ${Object.keys(properties).sort().join(", ")}`;
  if (propertyNames && !canHold(propertyNames, key))
    return `${nameOf(path)} never has the key ${JSON.stringify(key)}; write ${JSON.stringify(meant(propertyNames, key))}`;
  return missingField([...path, key], deeper);
}

/** Only in a stage's own rule: a helper may serve several stages. */
function tooEarly(path: unknown[], { routine }: Frame): string | undefined {
  const rule = routine.path?.slice(1).join(".");
  const [name, later] = Object.entries(TOO_EARLY).find(([stage]) => rule === `${POLICY_PACKAGE}.${stage}`) ?? [];
  const field = path.join(".");
  return later?.fields.includes(field) ? `${name} never has input.${field}; use ${later.stage}` : undefined;
}

function shortName(path: Path, name: unknown): string | undefined {
  const form = NAME_FORMS[path.join(".")];
  if (!form || typeof name !== "string" || name.split(".").length >= form.split(".").length) return undefined;
  return `${nameOf(path)} never holds ${JSON.stringify(name)}; its names are ${form}`;
}

/** A list may have words to spare, so long as one can match and none is a slip for a real one. */
function impossibleWord(path: Path, words: unknown[], slipsOnly: boolean): string | undefined {
  const schema = schemaAt(path) ?? {};
  const impossible = words.filter((word) => typeof word === "string").filter((word) => !canHold(schema, word));
  const slip = impossible.find((word) => meant(schema, word));
  if (slip !== undefined)
    return `${nameOf(path)} is never ${JSON.stringify(slip)}; write ${JSON.stringify(meant(schema, slip))}`;
  if (slipsOnly || impossible.length === 0 || impossible.length < words.length) return undefined;
  return `${nameOf(path)} is never ${JSON.stringify(impossible[0])}; it is one of ${schema.enum?.join(", ")}`;
}

function canHold(schema: JsonSchema, word: string): boolean {
  return schema.enum?.includes(word) ?? new RegExp(schema.pattern ?? "").test(word);
}

function meant(schema: JsonSchema, word: string): string | undefined {
  return (
    [word.toLowerCase(), word.toUpperCase()].find((other) => canHold(schema, other)) ?? nearest(word, schema.enum ?? [])
  );
}
