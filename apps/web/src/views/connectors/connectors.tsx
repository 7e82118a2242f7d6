import type { Connector } from "@gate/shared/gen/gate/v1/tenant_pb";
import { Cable } from "lucide-react";
import { api } from "../../api/client.ts";
import { State, Tags } from "../../ui/badge.tsx";
import { plural } from "../../ui/format.ts";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { AddButton, DeleteButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { Text } from "../../ui/text.tsx";
import { Ago } from "../../ui/time.tsx";
import { AddConnector } from "./add-connector.tsx";

type Row = Connector & { behind: bigint };

const healthOf = ({ online, behind }: Row) => (!online ? "offline" : behind > 0 ? "lagging" : "online");

const COLUMNS: Column<Row>[] = [
  {
    title: "Name",
    cell: ({ name, labels }) => (
      <>
        <strong>
          <Text>{name}</Text>
        </strong>{" "}
        <Tags items={labels} />
      </>
    ),
  },
  { title: "Health", cell: (row) => <State word={healthOf(row)} /> },
  { title: "Configuration", cell: ({ behind }) => (behind > 0 ? `${plural(behind, "change")} behind` : "up to date") },
  {
    title: "Listens on",
    kind: "fill",
    isMinor: true,
    cell: ({ addresses }) => (
      <Tags items={addresses.map(({ protocol, host, port }) => `${protocol} ${host}:${port}`)} />
    ),
  },
  { title: "Release", isMinor: true, cell: ({ release }) => release },
  { title: "Last heard", isMinor: true, cell: ({ lastSeenAt }) => <Ago at={lastSeenAt} /> },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ id, name }) => (
      <DeleteButton
        verb="Forget"
        name={name}
        needs="deleteConnector"
        consequence="One that still runs registers again. To shut it out, delete its key."
        action={() => api.deleteConnector({ ref: id })}
      />
    ),
  },
];

export default function Connectors() {
  return (
    <Page
      title="Connectors"
      lead="They sit between clients and resources, and enforce what is set here."
      actions={
        <AddButton needs="createApiKey" dialog={(close) => <AddConnector onClose={close} />}>
          Add connector
        </AddButton>
      }
    >
      <NamedList
        label="Connectors"
        rpc="listConnectors"
        live
        rowsOf={({ connectors, configVersion }) =>
          connectors.map((one) => ({ ...one, behind: configVersion - one.appliedVersion }))
        }
        columns={COLUMNS}
        empty={<Empty icon={Cable} title="No connector has registered" />}
      />
    </Page>
  );
}
