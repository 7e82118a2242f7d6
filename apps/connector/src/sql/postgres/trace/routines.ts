import type { CreateFunctionStmt, FunctionParameter, Node, TypeName } from "libpg-query";
import { blur, columnAt, derive, keyOf, type Lineage, NOTHING, type Row, sameNames } from "../../lineage.ts";
import { Scope } from "../../scope.ts";
import { SqlText } from "../../sql-text.ts";
import { VariableStore } from "../../variables.ts";
import { idOf, type Routine, TEMP_SCHEMA } from "../catalog.ts";
import type { SearchPath } from "../names.ts";
import { as, constantOf, itemsOf, listOf, optionsOf, type QualifiedName, qualifiedName, stringsOf } from "../nodes.ts";
import { tryParseOne } from "../parser.ts";
import { markEscapeStrings } from "../quoting.ts";
import { shaped } from "./calls.ts";
import { expression } from "./expression.ts";
import { plpgsqlBody, type TriggerCall } from "./plpgsql.ts";
import { listedPath } from "./settings.ts";
import { embeddedSql, nestedStatement } from "./statement.ts";
import type { Trace } from "./trace.ts";

export type Arguments =
  | { values: readonly Lineage[] }
  /** May go to any of the parameters. */
  | { any: Lineage }
  | TriggerCall;

const parsed = new WeakMap<Routine, { source: SqlText; statement: CreateFunctionStmt | undefined }>();

/** Traces a call of a function in SQL or PL/pgSQL through its body, and returns the lineage of its result. */
export function routineBody(t: Trace, routine: Routine, args: Arguments): Row {
  const given = "values" in args ? args.values : "any" in args ? [args.any] : [blur(args.trigger), blur(args.given)];
  const key = `${routine.version} ${Object.keys(args)} ${given.map(keyOf)} ${"trigger" in args && args.storesResult}`;
  t.findings.entersTemporaryRoutine ||= routine.schema === TEMP_SCHEMA;
  return t.call(
    key,
    shaped(routine, () => NOTHING),
    () => traceOnce(t, routine, args),
  );
}

function traceOnce(t: Trace, routine: Routine, args: Arguments): Row {
  const definition = routine.definition ?? "";
  const known = parsed.get(routine) ?? {
    source: new SqlText(definition),
    statement: as(tryParseOne(definition), "CreateFunctionStmt"),
  };
  parsed.set(routine, known);
  const { source, statement } = known;
  const what = `${idOf(routine)}()`;
  if (!statement) return shaped(routine, () => t.cannotRead(what));

  const place = { inRoutine: true, inView: false, planOnly: false, fixed: `reads it inside ${what}` };
  if (/standard_conforming_strings/i.test(definition)) t.mayHaveChangedText = true;
  return t.inside(source, place, () => {
    const parameters = listOf(statement.parameters, "FunctionParameter");
    const variables = bindParameters(t, parameters, args);
    const row = t.names.within(pathOf(t, statement), () => {
      const text = bodyText(statement.options);
      if (isAmbiguous(t, text)) return [{ lineage: t.cannotRead(`the strings in ${what}`), spread: true }];
      if (routine.language === "sql") {
        const result = sqlBody(t, statement, what, variables);
        // It is converted to the declared type, which may fail.
        t.effects.compute(blur(result));
        return result;
      }
      const outputs = parameters.filter(isOutput).map((one) => one.name ?? `$${parameters.indexOf(one) + 1}`);
      return plpgsqlBody(t, { definition, text, what, variables, outputs, ...("trigger" in args && args) });
    });
    // One column may hold the whole of a composite result.
    const isColumnwise = row.length === routine.outputs?.length;
    return shaped(routine, (position) => (isColumnwise ? columnAt(row, position) : blur(row)));
  });
}

export function bodyText(options: readonly Node[] | undefined): string {
  const body = listOf(options, "DefElem").find(({ defname }) => defname === "as")?.arg;
  return constantOf(body) ?? stringsOf(itemsOf(body))[0] ?? "";
}

/** A body is read when it first runs, under the settings of that moment. */
export function isAmbiguous(t: Trace, body: string): boolean {
  if (markEscapeStrings(body) === body) return false;
  return t.mayHaveChangedText || t.session.usedLegacyStrings();
}

function sqlBody(t: Trace, statement: CreateFunctionStmt, what: string, variables: VariableStore): Row {
  const scope = Scope.ofVariables(variables);
  const { sql_body: body } = statement;
  if (!body) return embeddedSql(t, bodyText(statement.options), what, scope);
  const statements = as(body, "List") ? itemsOf(itemsOf(body)[0]) : [body];
  // The server bound this body's names when it was created, and prints them as it does a view's.
  return t.names.within(t.names.path === "session" ? "session" : "unknown", () =>
    statements.reduce<Row>((_, node) => nestedStatement(t, node, t.place.span, scope), []),
  );
}

function pathOf(t: Trace, { options }: CreateFunctionStmt): SearchPath {
  const settings = listOf(options, "DefElem").flatMap(({ arg }) => as(arg, "VariableSetStmt") ?? []);
  const own = settings.findLast(({ name }) => name?.toLowerCase() === "search_path");
  const changesUser =
    optionsOf(options).get("security") === "true" || settings.some(({ name }) => /^role|^session_/i.test(name ?? ""));
  const listed = own?.kind === "VAR_SET_VALUE" ? (own.args ?? []).map(constantOf) : undefined;
  if (changesUser && (!listed || listed.includes("$user"))) return "unknown";
  return own ? listedPath(t, listed) : t.names.path;
}

function isOutput({ mode }: FunctionParameter): boolean {
  return mode === "FUNC_PARAM_OUT" || mode === "FUNC_PARAM_INOUT" || mode === "FUNC_PARAM_TABLE";
}

function bindParameters(t: Trace, parameters: readonly FunctionParameter[], args: Arguments): VariableStore {
  const variables = new VariableStore();
  const values = "values" in args ? args.values : [];
  // With output parameters among them, SQL and PL/pgSQL number them differently, and so do functions and procedures.
  const firstOutput = parameters.findIndex(({ mode }) => mode === "FUNC_PARAM_OUT" || mode === "FUNC_PARAM_TABLE");
  const isPlaced =
    firstOutput < 0 || parameters.slice(firstOutput).every((one) => isOutput(one) && one.mode !== "FUNC_PARAM_INOUT");
  const anywhere = "any" in args ? args.any : isPlaced ? NOTHING : derive(values);
  parameters.forEach((parameter, position) => {
    const fallback = position < values.length && isPlaced ? NOTHING : expression(t, parameter.defexpr, new Scope());
    const given = conform(t, values[position] ?? NOTHING, typeNameOf(parameter.argType));
    const value = anywhere === NOTHING && fallback === NOTHING ? given : derive([given, anywhere, fallback]);
    variables.declare([`$${position + 1}`, ...(parameter.name ? [parameter.name] : [])], value);
  });
  return variables;
}

function typeNameOf(type: TypeName | undefined): QualifiedName {
  return qualifiedName(type?.names);
}

/** A row is converted to a declared type by position, so its field names hold only if they are that type's own. */
export function conform(t: Trace, value: Lineage, type: QualifiedName): Lineage {
  const { fields } = value;
  if (!fields || type.name === "record") return value;
  const candidates = t.names.types(type);
  const fits = candidates.every(({ columns = [] }) =>
    sameNames(
      fields,
      columns.map(({ name }) => ({ name, lineage: NOTHING })),
    ),
  );
  return candidates.length > 0 && fits ? value : derive([value]);
}
