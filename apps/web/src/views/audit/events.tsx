import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { Link } from "wouter";
import { useCan } from "../../api/session.ts";
import { Badge, State, Tags } from "../../ui/badge.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { formatBytes, formatDuration, plural } from "../../ui/format.ts";
import type { Column } from "../../ui/table.tsx";
import { CodeBlock, CodeLine, Facts, Text } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";

export const DECISIONS = { "": "Any decision", allow: "Allowed", block: "Blocked", rewrite: "Rewritten" };

const KIND_TITLES: Record<string, string> = {
  "session.start": "Session opened",
  "session.end": "Session closed",
  auth: "Login",
};

export const titleOf = ({ kind }: AuditEvent) => KIND_TITLES[kind] ?? kind;

export function Verdict({ event: { decision, masked, error } }: { event: AuditEvent }) {
  return (
    <span className="tags nowrap">
      <State word={decision} />
      {masked.length > 0 && <Badge tone="info">masked</Badge>}
      {error && <Badge tone="warn">failed</Badge>}
    </span>
  );
}

/** What each policy said, those in a dry run too. */
export function Verdicts({ event }: { event: AuditEvent }) {
  const isLinked = useCan("getPolicy");
  return event.policies.map(({ name, version, state, action, reason }) => (
    <p key={`${name} ${action} ${reason}`} className="row">
      <State word={action} />
      {isLinked ? (
        <Link href={`/policies/${encodeURIComponent(name)}`}>
          <Text>{name}</Text>
        </Link>
      ) : (
        <Text>{name}</Text>
      )}
      <span className="muted">v{version}</span>
      {state !== "active" && <State word={state} />}
      {reason && reason !== event.reason && (
        <span className="muted prose">
          <Text>{reason}</Text>
        </span>
      )}
    </p>
  ));
}

function EventDetails({ event }: { event: AuditEvent }) {
  const { kind, sessionId, request, rewritten, masked, policies } = event;
  const isAuditor = useCan("listAuditEvents");
  const isRequest = kind === "request";
  return (
    <>
      {request && <CodeBlock copy="the request">{request}</CodeBlock>}
      {rewritten && (
        <>
          <h3>Sent in its place</h3>
          <CodeBlock copy="the rewritten request">{rewritten}</CodeBlock>
        </>
      )}
      <Facts
        facts={{
          Decision: event.decision && <Verdict event={event} />,
          Reason: event.reason,
          Error: event.error,
          Policies: policies.length > 0 && (
            <div className="stack tight">
              <Verdicts event={event} />
            </div>
          ),
          Masked: masked.length > 0 && <Tags items={masked} />,
          Time: <Time at={event.time} as="full" />,
          Who: event.identity,
          Resource: event.resource,
          Protocol: event.protocol,
          Status: event.status > 0 && String(event.status),
          Result:
            isRequest && event.decision !== "block" && `${plural(event.rows, "row")}, ${formatBytes(event.bytes)}`,
          Took: event.durationMs > 0 && formatDuration(event.durationMs),
          Address: event.clientIp,
          Connector: event.connector,
          Session: isAuditor && sessionId && (
            <Link href={`/sessions/${encodeURIComponent(sessionId)}`}>Show the whole session</Link>
          ),
          Id: <code>{event.id}</code>,
        }}
      />
    </>
  );
}

export function EventButton({ event }: { event: AuditEvent }) {
  const title = event.kind === "request" ? "Request" : event.kind === "admin" ? "Admin call" : titleOf(event);
  return (
    <Opener
      className="plain"
      dialog={(close) => (
        <Dialog title={title} shape="side" onClose={close}>
          <EventDetails event={event} />
        </Dialog>
      )}
    >
      {event.request.trim() ? <CodeLine>{event.request}</CodeLine> : <span className="muted">{title}</span>}
    </Opener>
  );
}

const short = (text: string) => (text.length > 28 ? `${text.slice(0, 27)}…` : text);

export const eventColumns: Column<AuditEvent>[] = [
  {
    title: "Time",
    isMinor: true,
    cell: ({ time }) => (
      <span className="muted">
        <Time at={time} />
      </span>
    ),
  },
  { title: "Who", cell: ({ identity }) => short(identity) },
  { title: "Resource", isMinor: true, cell: ({ resource }) => short(resource) },
  { title: "Request", kind: "fill", cell: (event) => <EventButton event={event} /> },
  { title: "Verdict", cell: (event) => <Verdict event={event} /> },
  {
    title: "Took",
    kind: "number",
    isMinor: true,
    cell: ({ kind, durationMs }) => kind === "request" && <span className="muted">{formatDuration(durationMs)}</span>,
  },
];
