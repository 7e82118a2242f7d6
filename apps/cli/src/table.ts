import { printable } from "@gate/shared/printable";

const MAX_CELL_LENGTH = 100;

/** Rows in aligned columns under their headings. A cell is one line, however its text was written. */
export function formatTable(headings: readonly string[], rows: readonly (readonly unknown[])[]): string {
  const lines = [headings.map((heading) => heading.toUpperCase()), ...rows.map((row) => row.map(cellOf))];
  const widths = headings.map((_, column) =>
    lines.reduce((most, line) => Math.max(most, line[column]?.length ?? 0), 0),
  );
  const aligned = (line: string[]) => line.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return lines.map((line) => aligned(line).trimEnd()).join("\n");
}

function cellOf(value: unknown): string {
  const text = printable(String(value ?? "").replace(/\s+/g, " "));
  return text.length > MAX_CELL_LENGTH ? `${text.slice(0, MAX_CELL_LENGTH - 1).toWellFormed()}…` : text;
}

/** A query's rows, as psql draws them. No value is cut, and NULL is blank. */
export function formatGrid(columns: readonly string[], rows: readonly (readonly (string | null)[])[]): string {
  const cells = [columns, ...rows].map((row) => row.map((value) => printable(value ?? "")));
  // One long value must not pad every row to its length.
  const widths = columns.map((_, index) =>
    cells.reduce((widest, row) => Math.min(MAX_CELL_LENGTH, Math.max(widest, row[index]?.length ?? 0)), 0),
  );
  const [head, ...body] = cells.map((row) =>
    row
      .map((cell, index) => cell.padEnd(widths[index] ?? 0))
      .join(" | ")
      .trimEnd(),
  );
  return [head, widths.map((width) => "-".repeat(width)).join("-+-"), ...body].join("\n");
}

export function rowCountOf(count: number): string {
  return `${count} ${count === 1 ? "row" : "rows"}`;
}
