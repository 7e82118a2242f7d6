import type { Endpoint } from "@gate/shared/gen/gate/v1/endpoint_pb";
import { Braces } from "lucide-react";
import { api } from "../../api/client.ts";
import { Tags } from "../../ui/badge.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { AddButton, DeleteButton, EditButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { CodeBlock, CodeLine, Facts } from "../../ui/text.tsx";
import { EndpointForm } from "./endpoint-form.tsx";
import { useUsage } from "./usage.ts";

const Callers = ({ groups }: { groups: string[] }) =>
  groups.length > 0 ? <Tags items={groups} /> : <span className="muted">whoever has a grant</span>;

const COLUMNS: Column<Endpoint>[] = [
  { title: "Name", cell: ({ name }) => <strong>{name}</strong> },
  { title: "Resource", cell: ({ resource }) => resource },
  { title: "SQL", kind: "fill", isMinor: true, cell: ({ sql }) => <CodeLine>{sql}</CodeLine> },
  { title: "Callers", isMinor: true, cell: ({ groups }) => <Callers groups={groups} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: (endpoint) => (
      <>
        <Opener
          kind="quiet"
          label={`Usage of ${endpoint.name}`}
          dialog={(close) => <Usage endpoint={endpoint} onClose={close} />}
        >
          Usage
        </Opener>
        <EditButton
          name={endpoint.name}
          needs="updateEndpoint"
          dialog={(close) => <EndpointForm endpoint={endpoint} onClose={close} />}
        />
        <DeleteButton
          name={endpoint.name}
          needs="deleteEndpoint"
          consequence="Programs that call it get an error from then on."
          action={() => api.deleteEndpoint({ ref: endpoint.id })}
        />
      </>
    ),
  },
];

export default function Endpoints() {
  return (
    <Page
      title="Endpoints"
      lead="Offer one query over HTTP, and nothing else of its database. Policies and masks still apply."
      actions={
        <AddButton needs="createEndpoint" dialog={(close) => <EndpointForm onClose={close} />}>
          Add endpoint
        </AddButton>
      }
    >
      <NamedList
        label="Endpoints"
        rpc="listEndpoints"
        rowsOf={(reply) => reply.endpoints}
        columns={COLUMNS}
        empty={
          <Empty icon={Braces} title="No endpoints">
            An endpoint is a named query with parameters, which a script calls with a token.
          </Empty>
        }
      />
    </Page>
  );
}

function Usage({ endpoint, onClose }: { endpoint: Endpoint; onClose(): void }) {
  const { name, description, resource, groups, sql } = endpoint;
  return (
    <Dialog title={name} shape="wide" onClose={onClose}>
      <Facts facts={{ Description: description, Resource: resource, Callers: <Callers groups={groups} /> }} />
      <CodeBlock>{sql}</CodeBlock>
      <p>Call it at a connector's HTTP port, with the caller's token:</p>
      <CodeBlock copy="command">{useUsage(endpoint)}</CodeBlock>
    </Dialog>
  );
}
