import { CONSOLE_MARK } from "@gate/shared/console";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { Bookmark, History } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { useApi, usePages } from "../../api/queries.ts";
import { State } from "../../ui/badge.tsx";
import { TextField } from "../../ui/fields.tsx";
import { SearchBox } from "../../ui/filters.tsx";
import { FormDialog } from "../../ui/form.tsx";
import { DeleteButton } from "../../ui/row-actions.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { Pager } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { CodeLine, Text } from "../../ui/text.tsx";
import { Ago } from "../../ui/time.tsx";

const SHELVES = { saved: "Saved", history: "History" };

interface ShelfProps {
  resource: string;
  onOpen(sql: string, name?: string): void;
}

/** The queries that someone may want again. */
export function Library(props: ShelfProps) {
  const [shelf, setShelf] = useState<keyof typeof SHELVES>("saved");
  const [q, setQ] = useState("");
  return (
    <section className="card console-side" aria-label="Your queries">
      <Tabs label="Queries" choices={SHELVES} value={shelf} onChange={setShelf} />
      <SearchBox label="Search queries" value={q} onChange={setQ} />
      {shelf === "saved" ? <Saved {...props} q={q.toLowerCase()} /> : <Recent {...props} q={q} />}
    </section>
  );
}

function Saved({ resource, onOpen, q }: ShelfProps & { q: string }) {
  return (
    <Loaded query={useApi("listMyQueries", { ref: resource })}>
      {({ queries }) => {
        const found = queries.filter(({ name, sql }) => `${name}\n${sql}`.toLowerCase().includes(q));
        if (found.length === 0) return <Empty icon={Bookmark} title={q ? "None has that text" : "Nothing saved yet"} />;
        return (
          <ul className="console-list">
            {found.map(({ id, name, sql }) => (
              <li key={id}>
                <button type="button" className="plain grow" onClick={() => onOpen(sql, name)}>
                  <strong className="clip">
                    <Text>{name}</Text>
                  </strong>
                  <CodeLine>{sql}</CodeLine>
                </button>
                <DeleteButton
                  name={name}
                  needs="deleteMyQuery"
                  consequence="Links to it keep working, since they hold its text."
                  action={() => api.deleteMyQuery({ ref: id })}
                />
              </li>
            ))}
          </ul>
        );
      }}
    </Loaded>
  );
}

/** The newest of each text, without what the console asks by itself. */
function worthListing(events: AuditEvent[]): AuditEvent[] {
  const newest = new Map<string, AuditEvent>();
  for (const event of events) if (!newest.has(event.request)) newest.set(event.request, event);
  const isOwn = (sql: string) => sql.startsWith(CONSOLE_MARK) || /^(?:BEGIN|COMMIT|ROLLBACK)?$/.test(sql);
  return [...newest.values()].filter(({ request }) => !isOwn(request));
}

/** It comes from the audit log, so it is the same in every browser, has psql's statements too, and holds no password. */
function Recent({ resource, onOpen, q }: ShelfProps & { q: string }) {
  const { query, paging } = usePages("listMyHistory", { resource, q, pageSize: 200 }, { live: true });
  return (
    <>
      <Loaded query={query}>
        {({ events }) => {
          const listed = worthListing(events);
          if (listed.length === 0) return <Empty icon={History} title="No statements here" />;
          return (
            <ul className="console-list">
              {listed.map(({ id, request, time, decision, error }) => (
                <li key={id}>
                  <button type="button" className="plain grow" onClick={() => onOpen(request)}>
                    <CodeLine>{request}</CodeLine>
                    <small className="muted">
                      <Ago at={time} />{" "}
                      {decision === "block" ? <State word="block" /> : error && <State word="failed" />}
                    </small>
                  </button>
                </li>
              ))}
            </ul>
          );
        }}
      </Loaded>
      <Pager paging={paging} />
    </>
  );
}

interface SaveProps {
  resource: string;
  sql: string;
  name: string;
  onSaved(name: string): void;
  onClose(): void;
}

export function SaveForm({ resource, sql, name: given, onSaved, onClose }: SaveProps) {
  const [name, setName] = useState(given);
  const isTaken = useApi("listMyQueries", { ref: resource }).data?.queries.some((one) => one.name === name.trim());
  return (
    <FormDialog
      title="Save this query"
      submit={isTaken ? "Replace" : "Save"}
      done="Query saved"
      onSubmit={(values) => api.saveMyQuery({ resource, sql, name: values.text("name") })}
      onDone={(saved) => onSaved(saved.name)}
      onClose={onClose}
    >
      <TextField
        name="name"
        label="Name"
        value={name}
        onChange={(event) => setName(event.target.value)}
        hint={isTaken ? "You have a query of this name, which this one replaces." : "Only you see it."}
        required
      />
    </FormDialog>
  );
}
