import type { ErrorGuard } from "../../../sql/mask-plan.ts";
import { WITHHELD_ERROR } from "../../../sql/mask-plan.ts";
import { keyColumn } from "../../../sql/mysql/trace/dml.ts";
import type { ServerError } from "../wire/packets.ts";

/** Their messages hold only names and the statement's own text: syntax, rights, locks, interruptions and constraints. */
const NAMES_ONLY = new Set([
  1044, 1046, 1048, 1050, 1051, 1052, 1054, 1055, 1060, 1064, 1066, 1111, 1136, 1142, 1143, 1146, 1205, 1213, 1222,
  1241, 1242, 1264, 1305, 1317, 1364, 1365, 1406, 1451, 1452, 1792, 1927, 1969, 3024, 3819, 4025,
]);
const DUPLICATE_KEY = new Set([1062, 1586, 1859]);
/** No partition for a value, and a duplicate that a foreign key's cascade would make. */
const QUOTES_ROW = new Set([1526, 1761, 1762]);

/** An error without whatever in it might quote a masked value. Returns `error` itself if nothing does. */
export function guarded(error: ServerError, guard: ErrorGuard): ServerError {
  const { code, message } = error;
  const withheld = { ...error, message: WITHHELD_ERROR };
  if (guard.withholdText) return NAMES_ONLY.has(code) ? error : withheld;
  if (QUOTES_ROW.has(code) && guard.writesMasked) return withheld;
  if (!DUPLICATE_KEY.has(code) || !mayQuoteInWarnings(guard)) return error;
  // MySQL 8 puts the table's name before the key's, and either may have dots. In another language the key is not found, and the text goes.
  const key = / for key '([^']*)'$/.exec(message)?.[1];
  const names = key === undefined ? [] : key.split(".").map((_, first, parts) => parts.slice(first).join("."));
  return names.length > 0 && !names.some((name) => guard.maskedNames.has(keyColumn(name))) ? error : withheld;
}

/** The server keeps the same messages as warnings, for `SHOW WARNINGS` to read later. */
export function mayQuoteInWarnings(guard: ErrorGuard | undefined): boolean {
  return (
    guard !== undefined && (guard.withholdText || [...guard.maskedNames].some((name) => name.startsWith(keyColumn(""))))
  );
}
