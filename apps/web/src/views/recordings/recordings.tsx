import { timestampMs } from "@bufbuild/protobuf/wkt";
import type { Recording } from "@gate/shared/gen/gate/v1/recording_pb";
import { SquareTerminal } from "lucide-react";
import { Link } from "wouter";
import { usePages } from "../../api/queries.ts";
import { Badge } from "../../ui/badge.tsx";
import { useFilters } from "../../ui/filters.tsx";
import { formatBytes, formatDuration } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { NameFilter } from "../../ui/picker.tsx";
import { Empty } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { CodeLine } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

const lengthOf = ({ startedAt, endedAt }: Recording) =>
  startedAt && endedAt ? formatDuration(timestampMs(endedAt) - timestampMs(startedAt)) : <Badge>not ended</Badge>;

const COLUMNS: Column<Recording>[] = [
  {
    title: "Started",
    isMinor: true,
    cell: ({ startedAt }) => (
      <span className="muted">
        <Time at={startedAt} />
      </span>
    ),
  },
  { title: "Who", cell: ({ identity }) => identity },
  { title: "Resource", cell: ({ resource }) => resource },
  {
    title: "Command",
    kind: "fill",
    cell: ({ id, request }) => (
      <Link href={`/recordings/${id}`}>
        <CodeLine>{request || "shell"}</CodeLine>
      </Link>
    ),
  },
  { title: "Length", kind: "number", isMinor: true, cell: lengthOf },
  { title: "Size", kind: "number", isMinor: true, cell: ({ bytes }) => formatBytes(bytes) },
];

export default function Recordings() {
  const [filters] = useFilters("identity", "resource");
  return (
    <Page title="Recordings" lead="What shells and commands showed. Watching one is audited too.">
      <div className="row">
        <NameFilter by="identity" />
        <NameFilter by="resource" />
      </div>
      <List
        label="Recordings"
        pages={usePages("listRecordings", filters)}
        rowsOf={(reply) => reply.recordings}
        columns={COLUMNS}
        empty={
          <Empty icon={SquareTerminal} title="No recordings">
            SSH sessions are recorded as they run.
          </Empty>
        }
      />
    </Page>
  );
}
