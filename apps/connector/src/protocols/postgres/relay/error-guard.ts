import { type ErrorGuard, WITHHELD_ERROR } from "../../../sql/mask-plan.ts";
import type { ErrorFields } from "../wire/backend.ts";

/** Cancellation, shutdown, locks, transaction state, resources and division by zero: the server's words are fixed. */
const FIXED_WORDING = /^(?:25|40|53|57|55P03|22012)/;
/** Other messages of the same code quote the number. */
const PLAIN_OVERFLOW = /^(?:smallint|integer|bigint) out of range$/;
/** Their messages hold only names from the catalog. */
const NAMES_ONLY = /^(?:aclchk|plancache)\.c$/;
/** Constraints, a view's CHECK OPTION and duplicate rows: the message has only names, and the detail has data. */
const QUOTES_ROW = /^(?:23|44000|21000)/;
/** RAISE lets a function choose every field, the code too. */
const RAISED = /^(?:pl_exec|plpy_\w+|plperl|pltcl)\.c$/;
const KEY_COLUMNS = /^Key \(((?:[\w$]+, )*[\w$]+)\)=\(/;

/** An error or notice without whatever in it might quote a masked value. Returns `fields` itself if nothing does. */
export function guarded(fields: ErrorFields, guard: ErrorGuard): ErrorFields {
  const { C: code = "", F: file = "", W: context, P: position } = fields;
  const isRaised = RAISED.test(file);
  if (QUOTES_ROW.test(code) && !isRaised) {
    const kept = guard.withholdText ? without(fields, "W", "q", "p") : fields;
    return fields.D === undefined || detailIsClean(fields, guard) ? kept : without(kept, "D");
  }
  if (!guard.withholdText || (context === undefined && (position !== undefined || NAMES_ONLY.test(file))))
    return fields;
  const isFixed = FIXED_WORDING.test(code) || (code === "22003" && PLAIN_OVERFLOW.test(fields.M ?? ""));
  if (isFixed && !isRaised) return without(fields, "W", "q", "p");
  const { S: severity = "ERROR", V: level = severity } = fields;
  const isError = /^(?:ERROR|FATAL|PANIC)$/.test(level);
  return { S: severity, V: level, C: isRaised ? (isError ? "P0001" : "00000") : code, M: WITHHELD_ERROR };
}

/** The detail has a key, or a whole row. */
function detailIsClean({ D: detail = "", s: schema, t: table }: ErrorFields, guard: ErrorGuard): boolean {
  const columns = KEY_COLUMNS.exec(detail)?.[1]?.split(", ");
  if (columns) return columns.every((column) => !guard.maskedNames.has(column.toLowerCase()));
  if (table === undefined) return !guard.writesMasked && !guard.withholdText;
  return guard.cleanTables.has(`${schema?.replace(/^pg_temp_\d+$/, "pg_temp")}.${table}`);
}

export function without(fields: ErrorFields, ...letters: string[]): ErrorFields {
  return Object.fromEntries(Object.entries(fields).filter(([letter]) => !letters.includes(letter)));
}
