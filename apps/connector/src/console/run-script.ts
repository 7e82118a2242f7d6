import { GateError } from "@gate/shared/errors";
import { DatabaseError } from "../data-api/job.ts";
import { toJson, type Value } from "../data-api/values.ts";
import { LIMIT, LIMITS } from "../limits.ts";
import { FOR_READING_ONLY } from "../session/judge.ts";
import { Refusal } from "../session/refusal.ts";
import type { Database } from "./database.ts";
import { Outbox } from "./outbox.ts";
import { splitScript } from "./script.ts";

/** The database's own refusal to write, as when a `SELECT` calls a function that does. */
const READ_ONLY_TRANSACTION = "25006";
const MESSAGE_LENGTH = 8192;

const brief = (text = "") => text.slice(0, MESSAGE_LENGTH).toWellFormed();
const cellOf = (value: Value) => (typeof value === "object" && value !== null ? [toJson(value)] : value);

/** Runs what stands in the editor, and yields its events as they come. */
export async function* runScript(database: Database, text: string, needsConfirmation: boolean) {
  const { statements, atomic } = splitScript(text, database.dialect);
  if (statements.length === 0) throw new GateError("invalid_argument", "there is no statement to run");
  if (statements.length > LIMITS.data.statements)
    throw new GateError("too_large", `a run may have ${LIMIT.data.statements} statements: send it in parts`);

  const outbox = new Outbox();
  let current: (typeof statements)[number] | undefined;
  let [rowCount, size] = [0, 0];
  let excess: Refusal | undefined;
  function hasRoomFor(rows: number, length: number): boolean {
    [rowCount, size] = [rowCount + rows, size + length];
    if (excess || (rowCount <= LIMITS.console.rows && size <= LIMITS.console.bytes)) return !excess;
    const limit = rowCount > LIMITS.console.rows ? `${LIMIT.console.rows} rows` : LIMIT.console.bytes;
    excess = new Refusal("limit", `the console takes ${limit} of results: add a LIMIT, or use "gate query"`);
    execution.cancel();
    return false;
  }
  const execution = database.run(
    { statements, atomic, readOnly: needsConfirmation },
    {
      statement(index) {
        current = index === undefined ? undefined : statements[index];
      },
      begin: (columns) => outbox.add({ case: "begin", value: { columns: [...columns] } }),
      rows(rows) {
        const lines = rows.map((row) => `${JSON.stringify(row.map(cellOf))}\n`).join("");
        return hasRoomFor(rows.length, lines.length) ? outbox.addRows(lines) : undefined;
      },
      end: (count) => outbox.add({ case: "rowCount", value: count }),
      notice({ message, review }) {
        if (hasRoomFor(1, message.length)) outbox.add({ case: "notice", value: { message: brief(message), review } });
      },
    },
  );

  function fail(error: Error): void {
    const {
      sqlstate,
      detail,
      hint,
      position = 1,
    } = error instanceof DatabaseError ? error.fields : ({} as Partial<DatabaseError["fields"]>);
    const before = current && text.slice(0, current.start) + [...current.sql].slice(0, position - 1).join("");
    const wouldWrite =
      error instanceof Refusal ? error.message.includes(FOR_READING_ONLY) : sqlstate === READ_ONLY_TRANSACTION;
    const kind = needsConfirmation && wouldWrite ? "unconfirmed" : kindOf(error);
    const words = { message: brief(error.message), detail: brief(detail), hint: brief(hint) };
    outbox.close({ case: "failure", value: { kind, ...words, sqlstate, line: before?.split("\n").length } });
  }
  execution.done.then(
    () => (excess ? fail(excess) : outbox.close({ case: "done", value: true })),
    (error) => fail(excess ?? error),
  );
  yield* outbox;
}

function kindOf(error: Error): string {
  if (error instanceof DatabaseError) return "database";
  return error instanceof Refusal && error.kind === "denied" ? "blocked" : "failed";
}
