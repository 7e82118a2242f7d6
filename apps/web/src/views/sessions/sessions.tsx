import type { Session } from "@gate/shared/gen/gate/v1/access_pb";
import { Activity } from "lucide-react";
import { Link } from "wouter";
import { usePages } from "../../api/queries.ts";
import { State } from "../../ui/badge.tsx";
import { useFilters } from "../../ui/filters.tsx";
import { Page } from "../../ui/page.tsx";
import { NameFilter } from "../../ui/picker.tsx";
import { Empty } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { Text } from "../../ui/text.tsx";
import { Ago } from "../../ui/time.tsx";
import { EndSession } from "./end-session.tsx";

const COLUMNS: Column<Session>[] = [
  {
    title: "Who",
    cell: ({ id, identity }) => (
      <Link href={`/sessions/${encodeURIComponent(id)}`}>
        <strong>
          <Text>{identity}</Text>
        </strong>
      </Link>
    ),
  },
  { title: "Resource", cell: ({ resource }) => resource },
  { title: "Access", isMinor: true, cell: ({ access }) => <State word={access} /> },
  {
    title: "Client",
    kind: "fill",
    isMinor: true,
    cell: ({ application, clientIp }) => (
      <span className="muted">
        <Text>{[clientIp, application].filter(Boolean).join(" · ")}</Text>
      </span>
    ),
  },
  { title: "Connector", isMinor: true, cell: ({ connector }) => connector },
  { title: "Opened", isMinor: true, cell: ({ startedAt }) => <Ago at={startedAt} /> },
  { title: "Actions", kind: "actions", cell: (session) => <EndSession session={session} /> },
];

export default function Sessions() {
  const [filters] = useFilters("identity", "resource");
  return (
    <Page
      title="Live sessions"
      lead="Who is connected now."
      actions={
        <Link className="button" href="/audit?kind=session.start">
          Past sessions
        </Link>
      }
    >
      <div className="row">
        <NameFilter by="identity" />
        <NameFilter by="resource" />
      </div>
      <List
        label="Sessions"
        pages={usePages("listSessions", filters, { live: true })}
        rowsOf={(reply) => reply.sessions}
        columns={COLUMNS}
        empty={<Empty icon={Activity} title="Nobody is connected" />}
      />
    </Page>
  );
}
