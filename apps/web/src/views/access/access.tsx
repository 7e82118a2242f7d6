import { parseDuration } from "@gate/shared/config/duration";
import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import { Database, ExternalLink, Plug, Table2 } from "lucide-react";
import { Link } from "wouter";
import { api, BASE_PATH } from "../../api/client.ts";
import { useApi } from "../../api/queries.ts";
import { useMe } from "../../api/session.ts";
import { Badge, Environment, State } from "../../ui/badge.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { SelectField, TextArea } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { Ago, TimeLeft } from "../../ui/time.tsx";
import { ConnectDialog } from "./connect.tsx";
import { ProtocolName } from "./lines.tsx";

const DURATIONS = ["15m", "1h", "4h", "8h", "1d", "7d"];

export default function Access() {
  const { name } = useMe();
  const pending = useApi("listAccessRequests", { identity: name, state: "pending" }, { live: true });
  const asked = new Set(pending.data?.accessRequests.filter(({ request }) => !request).map(({ resource }) => resource));
  const columns: Column<MyResource>[] = [
    {
      title: "Resource",
      kind: "fill",
      cell: (resource) => (
        <span className="row">
          <strong className="clip">{resource.name}</strong>
          <Environment name={resource.environment} />
          {!resource.online && <State word="offline" />}
        </span>
      ),
    },
    { title: "Type", isMinor: true, cell: ({ protocol }) => <ProtocolName protocol={protocol} /> },
    { title: "Your access", cell: (resource) => <Standing resource={resource} isAsked={asked.has(resource.name)} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: (resource) => <Actions resource={resource} isAsked={asked.has(resource.name)} />,
    },
  ];
  return (
    <Page title="My access" lead="Connect with the clients that you already use, or ask for access.">
      <NamedList
        label="My resources"
        rpc="listMyResources"
        live
        rowsOf={(reply) => reply.resources.map((resource) => ({ ...resource, id: resource.name }))}
        columns={columns}
        empty={
          <Empty icon={Database} title="No resources yet">
            They appear here once an admin has added some.
          </Empty>
        }
      />
    </Page>
  );
}

interface RowProps {
  resource: MyResource;
  isAsked: boolean;
}

function Standing({ resource: { access, expiresAt, passthrough, nextStartsAt, quotaUsedUp }, isAsked }: RowProps) {
  if (passthrough) return <span className="muted">your own login</span>;
  return (
    <span className="row nowrap">
      {access && (
        <>
          <State word={access} />
          <TimeLeft until={expiresAt} />
        </>
      )}
      {!access && nextStartsAt && (
        <span>
          starts <Ago at={nextStartsAt} />
        </span>
      )}
      {!access && quotaUsedUp && <Badge tone="bad">quota used up</Badge>}
      {isAsked && (
        <Link href="/inbox">
          <Badge tone="warn">waiting for approval</Badge>
        </Link>
      )}
      {!access && !nextStartsAt && !quotaUsedUp && !isAsked && <span className="muted">none</span>}
    </span>
  );
}

function Actions({ resource, isAsked }: RowProps) {
  const { name, access, passthrough, requestable, protocol, expiresAt } = resource;
  const wantsNothing = access === "write" && !expiresAt;
  return (
    <>
      {requestable && !wantsNothing && !isAsked && (
        <Opener
          kind={access ? "quiet" : undefined}
          label={`Ask for ${access ? "more " : ""}access to ${name}`}
          dialog={(close) => <AskForm resource={resource} onClose={close} />}
        >
          {access ? "Ask for more" : "Ask for access"}
        </Opener>
      )}
      {access && protocol === "http" && (
        <a
          className="button"
          href={`${BASE_PATH}/open/${name}`}
          target="_blank"
          rel="noreferrer"
          aria-label={`Open ${name}`}
        >
          <ExternalLink size={14} />
          Open
        </a>
      )}
      {access && !passthrough && (protocol === "postgres" || protocol === "mysql") && (
        <Link className="button" href={`/console?resource=${encodeURIComponent(name)}`} aria-label={`Query ${name}`}>
          <Table2 size={14} />
          Query
        </Link>
      )}
      {(access || passthrough) && (
        <Opener
          icon={Plug}
          label={`Connect to ${name}`}
          dialog={(close) => <ConnectDialog resource={name} onClose={close} />}
        >
          Connect
        </Opener>
      )}
    </>
  );
}

function AskForm({
  resource: { name, maxDuration, approverGroups },
  onClose,
}: {
  resource: MyResource;
  onClose(): void;
}) {
  const durations = maxDuration
    ? [...DURATIONS.filter((one) => parseDuration(one) < parseDuration(maxDuration)), maxDuration]
    : DURATIONS;
  const ask = (values: Values) =>
    api.createAccessRequest({
      resource: name,
      access: values.text("access"),
      duration: values.text("duration"),
      reason: values.text("reason"),
    });
  return (
    <FormDialog
      title={`Ask for access to ${name}`}
      submit="Send request"
      done="Request sent"
      onSubmit={ask}
      onClose={onClose}
    >
      <div className="columns">
        <SelectField name="access" label="Access" choices={{ read: "Read", write: "Read and write" }} />
        <SelectField
          name="duration"
          label="For"
          choices={durations}
          defaultValue={durations.includes("1h") ? "1h" : maxDuration}
        />
      </div>
      <TextArea
        name="reason"
        label="Reason"
        rows={3}
        spellCheck
        hint={`Read by ${[...approverGroups, "the admins"].join(", ")}.`}
        required
      />
    </FormDialog>
  );
}
