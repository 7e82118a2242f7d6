import type { DatabaseActivity, DatabaseSession, SlowStatement } from "@gate/shared/gen/gate/v1/console_pb";
import { useQuery } from "@tanstack/react-query";
import { CornerDownRight, Gauge, LockOpen, Moon, RefreshCw } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { Checkbox } from "../../ui/fields.tsx";
import { formatCount, formatDuration } from "../../ui/format.ts";
import { Section } from "../../ui/page.tsx";
import { Empty, Loaded, sentenceOf } from "../../ui/states.tsx";
import { type Column, Table } from "../../ui/table.tsx";
import { CodeBlock, CodeLine, Text } from "../../ui/text.tsx";

const FOLLOW_MS = 5000;
const INDENT = 18;
const DEEPEST_INDENT = 8;

type Link = DatabaseSession & { depth: number };

/** Each session that others wait for, followed by those, and so on. In a deadlock any of them may come first. */
function chainsOf(sessions: DatabaseSession[]): Link[] {
  const links = new Map<string, Link>();
  const waitersOf = ({ id }: DatabaseSession) => sessions.filter(({ blockedBy }) => blockedBy.includes(id));
  function follow(session: DatabaseSession, depth: number): void {
    if (links.has(session.id)) return;
    links.set(session.id, { ...session, depth });
    for (const waiter of waitersOf(session)) follow(waiter, depth + 1);
  }
  for (const one of sessions) if (one.blockedBy.length === 0 && waitersOf(one).length > 0) follow(one, 0);
  for (const one of sessions) if (one.blockedBy.length > 0) follow(one, 0);
  return [...links.values()];
}

function Statement({ sql }: { sql: string }) {
  const [isOpen, setOpen] = useState(false);
  if (!sql) return null;
  return (
    <>
      <button type="button" className="plain" onClick={() => setOpen(true)}>
        <CodeLine>{sql}</CodeLine>
      </button>
      {isOpen && (
        <Dialog title="Statement" shape="wide" onClose={() => setOpen(false)}>
          <CodeBlock copy="statement">{sql}</CodeBlock>
        </Dialog>
      )}
    </>
  );
}

const STATEMENT: Column<{ sql: string }> = {
  title: "Statement",
  kind: "fill",
  cell: ({ sql }) => <Statement sql={sql} />,
};
const DURATION: Column<DatabaseSession> = {
  title: "For",
  kind: "number",
  cell: (one) => formatDuration(one.durationMs),
};

const SESSIONS: Column<DatabaseSession>[] = [
  { title: "Session", cell: ({ id }) => id },
  { title: "Account", isMinor: true, cell: ({ user }) => user },
  {
    title: "State",
    cell: ({ state, blockedBy }) => (
      <Badge tone={blockedBy.length > 0 ? "warn" : state.startsWith("idle") ? "neutral" : "good"}>
        <Text>{state}</Text>
      </Badge>
    ),
  },
  STATEMENT,
  DURATION,
];

const CHAINS: Column<Link>[] = [
  {
    title: "Session",
    cell: ({ id, depth }) => (
      <span className="row nowrap" style={{ paddingLeft: INDENT * Math.min(DEEPEST_INDENT, Math.max(0, depth - 1)) }}>
        {depth > 0 && <CornerDownRight size={14} className="muted" />}
        {id}
      </span>
    ),
  },
  {
    title: "Lock",
    cell: ({ blockedBy }) =>
      blockedBy.length > 0 ? (
        <Badge tone="warn">waits for {blockedBy.join(", ")}</Badge>
      ) : (
        <Badge tone="bad">holds it</Badge>
      ),
  },
  STATEMENT,
  DURATION,
];

const SLOW: Column<SlowStatement>[] = [
  STATEMENT,
  { title: "Calls", kind: "number", cell: ({ calls }) => formatCount(calls) },
  { title: "Mean", kind: "number", cell: ({ meanMs }) => formatDuration(meanMs) },
  { title: "Longest", kind: "number", isMinor: true, cell: ({ maxMs }) => formatDuration(maxMs) },
];

export function ActivityView({ resource }: { resource: string }) {
  const [follows, setFollows] = useState(false);
  const activity = useQuery({
    queryKey: ["console", "activity", resource],
    queryFn: ({ signal }) => api.readActivity({ ref: resource }, { signal }),
    gcTime: 0,
    refetchOnWindowFocus: false,
    refetchInterval: follows && FOLLOW_MS,
  });
  return (
    <div className="stack console-activity">
      <div className="row">
        <p className="muted grow">As the database tells it. Strings, numbers and comments are left out.</p>
        <Checkbox label="Every 5 s" checked={follows} onChange={(event) => setFollows(event.target.checked)} />
        <Button icon={RefreshCw} busy={activity.isFetching} onClick={() => activity.refetch()}>
          Refresh
        </Button>
      </div>
      <Loaded query={activity}>{(data) => <Lists {...data} />}</Loaded>
    </div>
  );
}

function Lists({ sessions, slowStatements, locksProblem, slowProblem }: DatabaseActivity) {
  return (
    <>
      <Section title="Running">
        <Table
          label="Running statements"
          columns={SESSIONS}
          rows={sessions}
          empty={<Empty icon={Moon} title="Nothing is running" />}
        />
      </Section>
      <Section title="Lock chains">
        <Table
          label="Sessions that wait, and those that they wait for"
          columns={CHAINS}
          rows={chainsOf(sessions)}
          empty={
            <Empty icon={LockOpen} title={locksProblem ? "Lock waits cannot be read" : "Nothing waits for a lock"}>
              {locksProblem && sentenceOf(locksProblem)}
            </Empty>
          }
        />
      </Section>
      <Section title="Slow statements">
        <Table
          label="Statements by their mean time"
          columns={SLOW}
          rows={slowStatements}
          empty={
            <Empty icon={Gauge} title="No statistics">
              {slowProblem && sentenceOf(slowProblem)}
            </Empty>
          }
        />
      </Section>
    </>
  );
}
