import type { RequestTally } from "@gate/shared/gen/gate/v1/overview_pb";
import { Activity, ShieldCheck } from "lucide-react";
import { Link } from "wouter";
import { useApi } from "../../api/queries.ts";
import { useFilters } from "../../ui/filters.tsx";
import { formatCount, plural } from "../../ui/format.ts";
import { Page, Section } from "../../ui/page.tsx";
import { Empty, Loaded, Notice } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { Text } from "../../ui/text.tsx";
import { Ago } from "../../ui/time.tsx";
import { eventColumns } from "../audit/events.tsx";
import { binsOf, RANGES, type Range } from "./bins.ts";
import { Chart } from "./chart.tsx";
import "./overview.css";

const TITLES = Object.fromEntries(Object.entries(RANGES).map(([range, { title }]) => [range, title]));

export default function Overview() {
  const [filters, setFilters] = useFilters("since");
  const since = (Object.hasOwn(RANGES, filters.since) ? filters.since : "24h") as Range;
  const overview = useApi("getAuditOverview", { since }, { live: true });
  const blocks = useApi("listAuditEvents", { since, kind: "request", decision: "block", pageSize: 8 }, { live: true });
  const search = (more: Record<string, string>) => `/audit?${new URLSearchParams({ kind: "request", since, ...more })}`;
  const columns: Column<RequestTally>[] = [
    {
      title: "Resource",
      kind: "fill",
      cell: ({ resource }) => (
        <Link href={search({ resource })}>
          <strong>
            <Text>{resource || "none"}</Text>
          </strong>
        </Link>
      ),
    },
    { title: "Requests", kind: "number", cell: ({ requests }) => formatCount(requests) },
    { title: "Blocked", kind: "number", cell: ({ blocked }) => formatCount(blocked) },
    { title: "Masked", kind: "number", cell: ({ masked }) => formatCount(masked) },
  ];
  return (
    <Page
      title="Overview"
      lead="What has gone through Gate."
      actions={
        <Tabs<string> label="Period" choices={TITLES} value={since} onChange={(since) => setFilters({ since })} />
      }
    >
      <Loaded query={overview}>
        {({ steps, uncounted }) => {
          const shared = { bins: binsOf(steps, since, overview.dataUpdatedAt), range: since };
          return (
            <>
              {uncounted > 0 && <Notice>Still counting: {plural(uncounted, "event")} to go.</Notice>}
              <div className="charts">
                <Chart title="Requests" series="requests" tone="info" {...shared} />
                <Chart title="Blocked" series="blocked" tone="bad" {...shared} />
                <Chart title="Masked" series="masked" tone="good" {...shared} />
              </div>
            </>
          );
        }}
      </Loaded>
      <div className="columns broad">
        <Section title="Busiest resources">
          <Loaded query={overview}>
            {({ resources }) => (
              <Table
                label="Busiest resources"
                rows={resources}
                columns={columns}
                empty={<Empty icon={Activity} title="No requests in this period" />}
              />
            )}
          </Loaded>
        </Section>
        <Section title="Latest blocks" actions={<Link href={search({ decision: "block" })}>See all</Link>}>
          <Loaded query={blocks}>
            {({ events }) => (
              <Table
                label="Latest blocks"
                rows={events}
                columns={[
                  ...eventColumns.filter(({ title }) => title === "Who" || title === "Request"),
                  {
                    title: "When",
                    kind: "number",
                    cell: ({ time }) => (
                      <span className="muted">
                        <Ago at={time} />
                      </span>
                    ),
                  },
                ]}
                empty={<Empty icon={ShieldCheck} title="Nothing was blocked" />}
              />
            )}
          </Loaded>
        </Section>
      </div>
    </Page>
  );
}
