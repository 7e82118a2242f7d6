import { CONSOLE_MARK } from "@gate/shared/console";
import type { SchemaColumn, SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import { Eye, RefreshCw, SquarePen, Table2 } from "lucide-react";
import { useEffect, useState } from "react";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { SearchBox } from "../../ui/filters.tsx";
import { plural } from "../../ui/format.ts";
import { Empty } from "../../ui/states.tsx";
import { type Column, Pager, Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { CodeLine, Text } from "../../ui/text.tsx";
import { Outcome } from "./outcome.tsx";
import { useRun } from "./run.ts";
import { keyOf, quoteName, targetOf, titleOf } from "./schema.ts";

const LISTED = 500;
const PAGE_ROWS = 200;
const FACES = { columns: "Columns", data: "Data" };

interface BrowserProps {
  resource: MyResource;
  tables: SchemaTable[];
  chosen: SchemaTable | undefined;
  onChoose(table: SchemaTable): void;
  onEdit(sql: string): void;
  onRefresh(): void;
}

function pageOf(protocol: string, { schema, name, primaryKey }: SchemaTable, page: number): string {
  const key = primaryKey.map((column) => quoteName(protocol, column)).join(", ");
  const offset = page > 0 ? ` offset ${page * PAGE_ROWS}` : "";
  return `select * from ${quoteName(protocol, schema, name)}${key && ` order by ${key}`} limit ${PAGE_ROWS}${offset}`;
}

export function SchemaBrowser({ resource, tables, chosen, onChoose, onEdit, onRefresh }: BrowserProps) {
  const [q, setQ] = useState("");
  const [face, setFace] = useState<keyof typeof FACES>("columns");
  const has = (text: string) => text.toLowerCase().includes(q.toLowerCase());
  const found = tables.filter((table) => has(titleOf(table)) || table.columns.some(({ name }) => has(name)));
  return (
    <div className="console-split side-first">
      <section className="card console-side" aria-label="Tables">
        <div className="row nowrap">
          <SearchBox label="Table or column" value={q} onChange={setQ} />
          <Button kind="quiet" icon={RefreshCw} label="Read the schema again" onClick={onRefresh} />
        </div>
        <ul className="console-list">
          {found.slice(0, LISTED).map((table) => (
            <li key={keyOf(table)}>
              <button
                type="button"
                className="plain grow console-table"
                aria-current={table === chosen || undefined}
                onClick={() => onChoose(table)}
              >
                {table.view ? <Eye size={14} /> : <Table2 size={14} />}
                <span className="clip">
                  <Text>{titleOf(table)}</Text>
                </span>
              </button>
            </li>
          ))}
        </ul>
        <small className="muted">
          {plural(found.length, "table")}
          {found.length > LISTED && `: search to see more than the first ${LISTED}`}
        </small>
      </section>
      {chosen ? (
        <div className="console-main">
          <div className="row">
            <h2>
              <Text>{`${chosen.schema}.${chosen.name}`}</Text>
            </h2>
            {chosen.view && <Badge>view</Badge>}
            <span className="grow" />
            <Button kind="quiet" icon={SquarePen} onClick={() => onEdit(pageOf(resource.protocol, chosen, 0))}>
              Open in editor
            </Button>
            <Tabs label="Show" choices={FACES} value={face} onChange={setFace} />
          </div>
          {face === "data" ? (
            <TableData key={keyOf(chosen)} resource={resource} table={chosen} />
          ) : (
            <Columns table={chosen} tables={tables} onChoose={onChoose} />
          )}
        </div>
      ) : (
        <div className="card">
          <Empty icon={Table2} title="This database has no tables" />
        </div>
      )}
    </div>
  );
}

function Columns({ table, tables, onChoose }: { table: SchemaTable } & Pick<BrowserProps, "tables" | "onChoose">) {
  const linkTo = (other: SchemaTable, key: string, text = titleOf(other)) => (
    <button key={key} type="button" className="plain console-link" onClick={() => onChoose(other)}>
      <Text>{text}</Text>
    </button>
  );
  const references = ({ name }: SchemaColumn) =>
    table.foreignKeys
      .filter((key) => key.columns.includes(name))
      .map((key) => {
        const target = tables.find((one) => keyOf(one) === targetOf(key));
        const column = key.targetColumns[key.columns.indexOf(name)];
        if (target) return linkTo(target, key.name, `${titleOf(target)}.${column}`);
        return <Text key={key.name}>{`${key.targetSchema}.${key.targetTable}.${column}`}</Text>;
      });
  const columns: Column<SchemaColumn>[] = [
    {
      title: "Column",
      cell: ({ name }) => (
        <span className="row nowrap">
          <strong>
            <Text>{name}</Text>
          </strong>
          {table.primaryKey.includes(name) && <Badge tone="info">primary key</Badge>}
        </span>
      ),
    },
    { title: "Type", cell: ({ type }) => <CodeLine>{type}</CodeLine> },
    { title: "Null", cell: ({ nullable }) => <span className="muted">{nullable ? "allowed" : "not null"}</span> },
    { title: "References", kind: "fill", cell: (column) => <span className="row">{references(column)}</span> },
  ];
  const referrers = tables.filter(({ foreignKeys }) => foreignKeys.some((key) => targetOf(key) === keyOf(table)));
  return (
    <>
      <Table
        label="Columns"
        columns={columns}
        rows={table.columns}
        keyOf={({ name }) => name}
        empty={<Empty title="No columns" />}
      />
      {referrers.length > 0 && (
        <div className="row">
          <span className="muted">Referenced by</span>
          {referrers.map((other) => linkTo(other, keyOf(other)))}
        </div>
      )}
    </>
  );
}

function TableData({ resource, table }: { resource: MyResource; table: SchemaTable }) {
  const { run, start } = useRun(resource.name);
  const [page, setPage] = useState(0);
  const sql = `${CONSOLE_MARK} ${pageOf(resource.protocol, table, page)}`;
  useEffect(() => void start(sql), [start, sql]);
  if (!run) return null;
  const paging = {
    page: page + 1,
    previous: page > 0 ? () => setPage(page - 1) : undefined,
    next: run.results[0]?.rows.length === PAGE_ROWS ? () => setPage(page + 1) : undefined,
  };
  return (
    <Outcome run={run} key={run.startedAt} fileName={`${table.name}-page-${page + 1}`} firstRow={page * PAGE_ROWS + 1}>
      <Pager paging={paging} />
    </Outcome>
  );
}
