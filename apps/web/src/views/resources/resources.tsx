import type { Resource } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import { Database, KeySquare } from "lucide-react";
import { Link } from "wouter";
import { api } from "../../api/client.ts";
import { Badge, Environment } from "../../ui/badge.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { AddButton, DeleteButton, EditButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { CodeLine } from "../../ui/text.tsx";
import { ProtocolName } from "../access/lines.tsx";
import { HostKeyDialog, TestButton } from "./connection-test.tsx";
import { isPassthrough } from "./passthrough.ts";
import { ResourceForm } from "./resource-form.tsx";

const COLUMNS: Column<Resource>[] = [
  {
    title: "Name",
    cell: (resource) => (
      <span className="row nowrap">
        <strong>{resource.name}</strong>
        <Environment name={resource.environment} />
        {isPassthrough(resource) && <Badge>passthrough</Badge>}
        {resource.pool && <Badge>pool of {resource.pool.size}</Badge>}
        {resource.protocol === "ssh" && !resource.hostKey && <Badge tone="warn">no host key</Badge>}
      </span>
    ),
  },
  { title: "Type", isMinor: true, cell: ({ protocol }) => <ProtocolName protocol={protocol} /> },
  {
    title: "Upstream",
    kind: "fill",
    isMinor: true,
    cell: ({ host, port, database, basePath }) => (
      <CodeLine>{`${host}:${port}${database && `/${database}`}${basePath}`}</CodeLine>
    ),
  },
  {
    title: "Grants",
    isMinor: true,
    cell: ({ name }) => <Link href={`/grants?resource=${encodeURIComponent(name)}`}>Grants</Link>,
  },
  {
    title: "Actions",
    kind: "actions",
    cell: (resource) => (
      <>
        {resource.protocol === "ssh" && (
          <Opener
            kind="quiet"
            icon={KeySquare}
            needs="fetchHostKey"
            label={`Fetch the host key of ${resource.name}`}
            dialog={(close) => <HostKeyDialog resource={resource} onClose={close} />}
          />
        )}
        <TestButton resource={resource} />
        <EditButton
          name={resource.name}
          needs="updateResource"
          dialog={(close) => <ResourceForm resource={resource} onClose={close} />}
        />
        <DeleteButton
          name={resource.name}
          needs="deleteResource"
          consequence="Its grants and stored credentials are deleted too, and its sessions end. The upstream is not touched."
          action={() => api.deleteResource({ ref: resource.id })}
        />
      </>
    ),
  },
];

export default function Resources() {
  return (
    <Page
      title="Resources"
      lead="The databases, servers and APIs behind Gate."
      actions={
        <AddButton needs="createResource" dialog={(close) => <ResourceForm onClose={close} />}>
          Add resource
        </AddButton>
      }
    >
      <NamedList
        label="Resources"
        rpc="listResources"
        rowsOf={(reply) => reply.resources}
        columns={COLUMNS}
        empty={<Empty icon={Database} title="No resources yet" />}
      />
    </Page>
  );
}
