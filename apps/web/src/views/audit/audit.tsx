import { Download, Radio, ScrollText } from "lucide-react";
import { type ReactNode, useEffect, useEffectEvent } from "react";
import { useJob } from "../../api/job.ts";
import { usePages } from "../../api/queries.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { FilterSelect, SearchBox, useFilters } from "../../ui/filters.tsx";
import { localInputOf } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { NameFilter } from "../../ui/picker.tsx";
import { Empty, Loading, Notice, Problem } from "../../ui/states.tsx";
import { List, Table } from "../../ui/table.tsx";
import { DECISIONS, eventColumns } from "./events.tsx";
import { ExportDialog } from "./export.tsx";
import { type Tail, tail } from "./tail.ts";

const KINDS = {
  "": "Any kind",
  request: "Requests",
  "session.start": "Sessions opened",
  "session.end": "Sessions closed",
  auth: "Logins",
  admin: "Admin calls",
};
const AGES: Record<string, string> = {
  "": "Any time",
  "1h": "Last hour",
  "24h": "Last 24 hours",
  "7d": "Last 7 days",
  "30d": "Last 30 days",
};
const NAMES = ["q", "identity", "resource", "kind", "decision", "session_id", "since", "until"] as const;
const DAY_MS = 86_400_000;

type Filters = Record<(typeof NAMES)[number], string>;

const requestOf = ({ session_id: sessionId, ...rest }: Filters) => ({ ...rest, sessionId });

export default function Audit() {
  const [filters, setFilters] = useFilters(...NAMES);
  const [{ live }, setMode] = useFilters("live");
  const isFiltered = Object.values(filters).some(Boolean);
  const clear = () => setFilters(Object.fromEntries(NAMES.map((name) => [name, ""])));
  const bind = (name: keyof Filters) => ({
    value: filters[name],
    onChange: (value: string) => setFilters({ [name]: value }),
  });
  const empty = <Empty icon={ScrollText} title={isFiltered ? "No event passes these filters" : "No events yet"} />;
  return (
    <Page
      title="Audit log"
      lead="Every login, request and change, newest first."
      actions={
        <>
          <Button icon={Radio} aria-pressed={Boolean(live)} onClick={() => setMode({ live: live ? "" : "1" })}>
            Live tail
          </Button>
          <Opener icon={Download} dialog={(close) => <ExportDialog filters={requestOf(filters)} onClose={close} />}>
            Export
          </Opener>
        </>
      }
    >
      <div className="row">
        <SearchBox label="Search requests" {...bind("q")} />
        <NameFilter by="identity" />
        <NameFilter by="resource" />
        <FilterSelect label="Kind" choices={KINDS} {...bind("kind")} />
        <FilterSelect label="Decision" choices={DECISIONS} {...bind("decision")} />
        <Period since={filters.since} until={filters.until} onChange={setFilters} />
        {filters.session_id && <Badge tone="info">one session</Badge>}
        {isFiltered && (
          <Button kind="quiet" onClick={clear}>
            Clear
          </Button>
        )}
      </div>
      {live ? (
        <Live key={JSON.stringify(filters)} filters={filters} empty={empty} />
      ) : (
        <Found filters={filters} empty={empty} />
      )}
    </Page>
  );
}

interface PeriodProps {
  since: string;
  until: string;
  onChange(period: { since?: string; until?: string }): void;
}

function Period({ since, until, onChange }: PeriodProps) {
  const isCustom = until !== "" || !Object.hasOwn(AGES, since);
  const choose = (age: string) =>
    onChange({ since: age === "custom" ? new Date(Date.now() - DAY_MS).toISOString() : age, until: "" });
  const moment = (name: "since" | "until", label: string, value: string) => (
    <input
      type="datetime-local"
      aria-label={label}
      max="9999-12-31T00:00"
      defaultValue={Number.isNaN(Date.parse(value)) ? "" : localInputOf(new Date(value))}
      onBlur={({ target }) =>
        target.value === target.defaultValue ||
        onChange({ [name]: target.value && new Date(target.value).toISOString() })
      }
      onKeyDown={(event) => event.key === "Enter" && event.currentTarget.blur()}
    />
  );
  return (
    <>
      <FilterSelect
        label="Period"
        choices={{ ...AGES, custom: "Between…" }}
        value={isCustom ? "custom" : since}
        onChange={choose}
      />
      {isCustom && (
        <>
          {moment("since", "From", since)}
          {moment("until", "Until", until)}
        </>
      )}
    </>
  );
}

interface EventsProps {
  filters: Filters;
  empty: ReactNode;
}

function Found({ filters, empty }: EventsProps) {
  return (
    <List
      label="Events"
      pages={usePages("listAuditEvents", requestOf(filters))}
      rowsOf={(reply) => reply.events}
      columns={eventColumns}
      empty={empty}
    />
  );
}

function Live({ filters, empty }: EventsProps) {
  const { start, progress, error } = useJob<Tail>();
  const follow = useEffectEvent(() => start((signal) => tail(requestOf(filters), signal)));
  useEffect(() => void follow(), []);
  if (error) return <Problem error={error} />;
  if (!progress) return <Loading />;
  return (
    <>
      {!progress.isConnected && (
        <Notice tone="warn">Control cannot be reached. The tail goes on from here once it can.</Notice>
      )}
      <Table label="Events" rows={progress.events} columns={eventColumns} empty={empty} />
    </>
  );
}
