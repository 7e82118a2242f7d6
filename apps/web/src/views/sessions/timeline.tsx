import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { CirclePlay, ScrollText } from "lucide-react";
import { useState } from "react";
import { Link, useParams } from "wouter";
import { useApi, usePages } from "../../api/queries.ts";
import { Badge, Tags } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { formatDuration, plural } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { CodeBlock, CodeLine, Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";
import { titleOf, Verdict, Verdicts } from "../audit/events.tsx";
import { EndSession } from "./end-session.tsx";
import "./timeline.css";

const EVENTS_A_PAGE = 100;
const SHOWN_LENGTH = 2000;

export default function Timeline() {
  const { id: sessionId = "" } = useParams();
  const [hasEnded, setEnded] = useState(false);
  const { query, paging } = usePages("listAuditEvents", { sessionId, pageSize: EVENTS_A_PAGE }, { live: !hasEnded });
  const newest = query.data?.events[0];
  if (!hasEnded && query.data?.events.some(({ kind }) => kind === "session.end")) setEnded(true);
  const { identity, resource } = newest ?? {};
  const open = useApi(
    "listSessions",
    { identity, resource, pageSize: 1000 },
    { enabled: Boolean(newest) && !hasEnded, live: true },
  );
  const session = hasEnded ? undefined : open.data?.sessions.find(({ id }) => id === sessionId);
  const recordings = useApi("listRecordings", { sessionId }, { live: !hasEnded }).data?.recordings ?? [];
  return (
    <Page
      title={newest ? `${identity} on ${resource}` : "Session"}
      back={{ to: "/sessions", title: "Live sessions" }}
      badges={session && <Badge tone="good">live</Badge>}
      lead={
        newest && <Text>{[newest.protocol, `from ${newest.clientIp}`, `through ${newest.connector}`].join(" ")}</Text>
      }
      actions={
        <>
          <Link className="button" href={`/audit?${new URLSearchParams({ session_id: sessionId })}`}>
            Search or export
          </Link>
          {session && <EndSession session={session} />}
        </>
      }
    >
      {recordings.length > 0 && (
        <div className="row">
          {recordings.map(({ id, request }) => (
            <Link key={id} className="button" href={`/recordings/${id}`}>
              <CirclePlay size={15} />
              Replay <CodeLine>{request.slice(0, 24)}</CodeLine>
            </Link>
          ))}
        </div>
      )}
      <Loaded query={query}>
        {({ events }) => (
          <div className="card padded stack">
            {paging.next && <Button onClick={paging.next}>Earlier events</Button>}
            {events.length === 0 && (
              <Empty icon={ScrollText} title="No events of this session">
                Retention may have removed them.
              </Empty>
            )}
            <ol className="timeline">
              {events.toReversed().map((event) => (
                <Entry key={event.id} event={event} />
              ))}
            </ol>
            {paging.previous && <Button onClick={paging.previous}>Later events</Button>}
          </div>
        )}
      </Loaded>
    </Page>
  );
}

function Entry({ event }: { event: AuditEvent }) {
  const { kind, decision, request, rewritten, reason, error, masked, rows, durationMs } = event;
  const isRequest = kind === "request";
  const tone =
    decision === "block" ? "bad" : !isRequest ? "neutral" : error ? "warn" : masked.length > 0 ? "info" : "good";
  return (
    <li className={tone}>
      <span className="muted">
        <Time at={event.time} as="clock" />
      </span>
      <div className="stack tight">
        <div className="row">
          {isRequest || decision === "block" ? <Verdict event={event} /> : <strong>{titleOf(event)}</strong>}
          {isRequest && decision !== "block" && (
            <span className="muted">
              {plural(rows, "row")} in {formatDuration(durationMs)}
            </span>
          )}
          {!isRequest && (
            <span className="muted">
              <Time at={event.time} as="full" />
            </span>
          )}
          {(reason || error) && (
            <span className="prose">
              <Text>{reason || error}</Text>
            </span>
          )}
        </div>
        {request && (
          <CodeBlock>{request.length > SHOWN_LENGTH ? `${request.slice(0, SHOWN_LENGTH)}…` : request}</CodeBlock>
        )}
        {request.length > SHOWN_LENGTH && (
          <Opener
            kind="quiet"
            dialog={(close) => (
              <Dialog title="Request" shape="side" onClose={close}>
                <CodeBlock copy="the request">{request}</CodeBlock>
              </Dialog>
            )}
          >
            Show all of it
          </Opener>
        )}
        {rewritten && (
          <p className="muted">
            Sent as{" "}
            <code className="prose">
              <Text>{rewritten}</Text>
            </code>
          </p>
        )}
        {masked.length > 0 && (
          <p className="muted">
            Masked <Tags items={masked} />
          </p>
        )}
        <Verdicts event={event} />
      </div>
    </li>
  );
}
