import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import { useQuery } from "@tanstack/react-query";
import { Database, Lock } from "lucide-react";
import { useState } from "react";
import { Link } from "wouter";
import { api } from "../../api/client.ts";
import { Environment, State } from "../../ui/badge.tsx";
import { useFilters } from "../../ui/filters.tsx";
import { Page } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { ActivityView } from "./activity.tsx";
import { Diagram } from "./diagram.tsx";
import { useDraft } from "./draft.ts";
import { keyOf, useSchema } from "./schema.ts";
import { SchemaBrowser } from "./schema-browser.tsx";
import { Workbench } from "./workbench.tsx";
import "./console.css";

const MODES = { query: "Query", schema: "Schema", diagram: "Diagram", activity: "Activity" };
type Mode = keyof typeof MODES;

async function loadDatabases(): Promise<MyResource[]> {
  const all: MyResource[] = [];
  let pageToken = "";
  do {
    const page = await api.listMyResources({ pageSize: 1000, pageToken });
    all.push(...page.resources.filter(({ protocol }) => protocol === "postgres" || protocol === "mysql"));
    pageToken = page.nextPageToken;
  } while (pageToken);
  return all;
}

const isUsable = ({ access, passthrough }: MyResource) => access !== "" && !passthrough;

export default function Console() {
  const [filters, setFilters] = useFilters("resource", "view");
  const databases = useQuery({ queryKey: ["console", "databases"], queryFn: loadDatabases });
  const usable = databases.data?.filter(isUsable) ?? [];
  // Kept, so that a grant that begins or ends does not move the editor to another database.
  const [first, setFirst] = useState<string>();
  if (!first && usable[0]) setFirst(usable[0].name);
  const name = filters.resource || first;
  const resource = databases.data?.find((one) => one.name === name);
  const mode = Object.hasOwn(MODES, filters.view) ? (filters.view as Mode) : "query";
  const names = [...new Set([...usable.map((one) => one.name), ...(name ? [name] : [])])];
  return (
    <div className="console">
      <Page
        title="Console"
        badges={
          names.length > 0 && (
            <>
              <select
                aria-label="Database"
                value={name}
                onChange={(event) => setFilters({ resource: event.target.value })}
              >
                {names.map((one) => (
                  <option key={one}>{one}</option>
                ))}
              </select>
              <Environment name={resource?.environment ?? ""} />
              <State word={resource?.access ?? ""} />
            </>
          )
        }
        actions={
          resource &&
          isUsable(resource) && (
            <Tabs label="View" choices={MODES} value={mode} onChange={(view) => setFilters({ resource: name, view })} />
          )
        }
      >
        <Loaded query={databases}>
          {() =>
            resource && isUsable(resource) ? (
              <Workspace key={resource.name} resource={resource} mode={mode} />
            ) : (
              <NoWayIn name={name} resource={resource} />
            )
          }
        </Loaded>
      </Page>
    </div>
  );
}

function NoWayIn({ name, resource }: { name?: string; resource?: MyResource }) {
  const ask = (
    <Link href={resource ? `/access?q=${encodeURIComponent(resource.name)}` : "/access"} className="button">
      {resource?.passthrough ? "Connect with a client" : "Ask for access"}
    </Link>
  );
  let why = "The console opens the Postgres and MySQL resources on which you have a grant.";
  if (resource) why = "A query runs with your own rights, whoever shared it.";
  if (resource?.passthrough) why = "It takes the database's own login, so Gate has no account to run SQL with.";
  return (
    <div className="card">
      <Empty
        icon={resource ? Lock : Database}
        title={name ? `You cannot open ${name}` : "No database yet"}
        action={ask}
      >
        {why}
      </Empty>
    </div>
  );
}

function Workspace({ resource, mode }: { resource: MyResource; mode: Mode }) {
  const [{ table }, setFilters] = useFilters("resource", "view", "table");
  const schema = useSchema(resource.name);
  const draft = useDraft(resource.name);
  function edit(sql: string) {
    draft.replace(sql);
    setFilters({ view: "" });
  }
  return (
    <>
      {/* It stays, so that a statement runs on while its owner looks at something else. */}
      <div className="console-split" hidden={mode !== "query"}>
        <Workbench resource={resource} schema={schema} draft={draft} />
      </div>
      {mode === "schema" && (
        <Loaded query={schema}>
          {({ tables }) => (
            <SchemaBrowser
              resource={resource}
              tables={tables}
              chosen={tables.find((one) => keyOf(one) === table) ?? tables[0]}
              onChoose={(chosen) => setFilters({ table: keyOf(chosen) })}
              onEdit={edit}
              onRefresh={() => schema.refetch()}
            />
          )}
        </Loaded>
      )}
      {mode === "diagram" && (
        <Loaded query={schema}>
          {({ tables }) => (
            <Diagram tables={tables} onOpen={(chosen) => setFilters({ view: "schema", table: keyOf(chosen) })} />
          )}
        </Loaded>
      )}
      {mode === "activity" && <ActivityView resource={resource.name} />}
    </>
  );
}
