import { csvText } from "@gate/shared/csv";
import { type Cell, type Result, textOf } from "./run.ts";

/** Their values are strings when a JavaScript number would round them. */
export const isNumeric = (type: string) =>
  /^(?:numeric|decimal|int[248]?|(?:big|small|tiny|medium)int|float[48]?|double)$/.test(type);

function csvOf({ columns, rows }: Result): string[] {
  const numeric = columns.map(({ type }) => isNumeric(type));
  function field(cell: Cell, at: number): string {
    if (cell === null) return "";
    const text = textOf(cell);
    return typeof cell === "number" || (numeric[at] && /^-[\d.]+$/.test(text)) ? text : csvText(text);
  }
  // Without the byte order mark, Excel takes UTF-8 for the system's code page.
  return [
    `\ufeff${columns.map(({ name }) => csvText(name)).join()}\r\n`,
    ...rows.map((row) => `${row.map(field).join()}\r\n`),
  ];
}

/** As the Data API's reply, since columns may share a name. */
function jsonOf({ columns, rows }: Result): string[] {
  const described = columns.map(({ name, type, masked }) => ({ name, type, masked: masked || undefined }));
  const value = (cell: Cell) => (Array.isArray(cell) ? cell[0] : JSON.stringify(cell));
  return [
    `{"columns":${JSON.stringify(described)},"rows":[`,
    ...rows.map((row, at) => `${at > 0 ? "," : ""}\n[${row.map(value).join()}]`),
    `\n],"row_count":${rows.length}}\n`,
  ];
}

export const EXPORTS = { CSV: csvOf, JSON: jsonOf };
