import { ChevronLeft, ChevronRight } from "lucide-react";
import type { ReactNode } from "react";
import type { Paging } from "../api/queries.ts";
import { Button } from "./button.tsx";
import { type Loadable, Loaded } from "./states.tsx";
import { Text } from "./text.tsx";

export interface Column<Row> {
  title: string;
  cell(row: Row): ReactNode;
  /** `fill` takes the room that the others leave, and cuts its text. `actions` has its title only read aloud. */
  kind?: "fill" | "number" | "actions";
  /** Left out at phone width. */
  isMinor?: boolean;
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  /** By default, a row's `id`. */
  keyOf?(row: Row): string | number;
  empty: ReactNode;
}

export function Table<Row extends object>({ label, columns, rows, keyOf, empty }: TableProps<Row> & { rows: Row[] }) {
  if (rows.length === 0) return <div className="card">{empty}</div>;
  const classOf = ({ kind, isMinor }: Column<Row>) => [kind, isMinor && "minor"].filter(Boolean).join(" ");
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll a wide table
    <div className="card table" tabIndex={0}>
      <table aria-label={label}>
        <thead>
          <tr>
            {columns.map((column) => (
              <th key={column.title} scope="col" className={classOf(column)}>
                <span className={column.kind === "actions" ? "sr-only" : undefined}>{column.title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf?.(row) ?? ("id" in row ? String(row.id) : index)}>
              {columns.map((column) => {
                const content = column.cell(row);
                return (
                  <td key={column.title} className={classOf(column)}>
                    {typeof content === "string" ? <Text>{content}</Text> : content}
                  </td>
                );
              })}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

export function Pager({ paging: { page, previous, next } }: { paging: Paging }) {
  if (!previous && !next) return null;
  return (
    <div className="row end">
      <span className="muted">Page {page}</span>
      <Button icon={ChevronLeft} label="Previous page" disabled={!previous} onClick={previous} />
      <Button icon={ChevronRight} label="Next page" disabled={!next} onClick={next} />
    </div>
  );
}

interface ListProps<Reply, Row> extends TableProps<Row> {
  /** From `usePages`. */
  pages: { query: Loadable<Reply>; paging: Paging };
  rowsOf(reply: Reply): Row[];
}

/** A list that control pages, with its loading, empty and error states. */
export function List<Reply, Row extends object>({ pages, rowsOf, ...table }: ListProps<Reply, Row>) {
  return (
    <>
      <Loaded query={pages.query}>{(reply) => <Table rows={rowsOf(reply)} {...table} />}</Loaded>
      <Pager paging={pages.paging} />
    </>
  );
}
