import { SearchX } from "lucide-react";
import type { ReactNode } from "react";
import type { ListRpc, ReplyOf, RequestOf } from "../api/queries.ts";
import { usePages } from "../api/queries.ts";
import { SearchBox, useFilters } from "./filters.tsx";
import { Empty } from "./states.tsx";
import { type Column, List } from "./table.tsx";

interface NamedListProps<Name extends ListRpc, Row> {
  label: string;
  rpc: Name;
  rowsOf(reply: ReplyOf<Name>): Row[];
  columns: Column<Row>[];
  /** For when there are none at all. */
  empty: ReactNode;
  live?: boolean;
  filters?: RequestOf<Name>;
  /** Further filters, beside the search. */
  children?: ReactNode;
}

/** A collection whose objects have names, with a search among them. */
export function NamedList<Name extends ListRpc, Row extends object>({
  rpc,
  live,
  filters,
  empty,
  children,
  ...list
}: NamedListProps<Name, Row>) {
  const [{ q }, setFilters] = useFilters("q");
  const pages = usePages(rpc, { ...filters, q } as unknown as RequestOf<Name>, { live });
  return (
    <>
      <div className="row">
        <SearchBox label="Search by name" value={q} onChange={(q) => setFilters({ q })} />
        {children}
      </div>
      <List {...list} pages={pages} empty={q ? <Empty icon={SearchX} title="No name has that text" /> : empty} />
    </>
  );
}
