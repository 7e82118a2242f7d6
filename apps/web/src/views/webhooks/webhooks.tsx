import type { Webhook } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import { Webhook as WebhookIcon } from "lucide-react";
import { Link } from "wouter";
import { State, Tags } from "../../ui/badge.tsx";
import { NamedList } from "../../ui/named-list.tsx";
import { Page } from "../../ui/page.tsx";
import { AddButton } from "../../ui/row-actions.tsx";
import { Empty } from "../../ui/states.tsx";
import type { Column } from "../../ui/table.tsx";
import { WebhookForm } from "./webhook-form.tsx";

const COLUMNS: Column<Webhook>[] = [
  {
    title: "Name",
    cell: ({ name, disabled }) => (
      <>
        <Link href={`/webhooks/${name}`}>
          <strong>{name}</strong>
        </Link>{" "}
        {disabled && <State word="disabled" />}
      </>
    ),
  },
  // A path may be the receiver's secret, as Slack's is, and a list is seen over shoulders.
  { title: "Receiver", isMinor: true, cell: ({ url }) => (URL.canParse(url) ? new URL(url).host : url) },
  { title: "Events", kind: "fill", cell: ({ events }) => <Tags items={events} /> },
  { title: "Format", isMinor: true, cell: ({ format }) => format },
];

export default function Webhooks() {
  return (
    <Page
      title="Webhooks"
      lead="Tell other systems what happens in Gate."
      actions={
        <AddButton needs="createWebhook" dialog={(close) => <WebhookForm onClose={close} />}>
          Add webhook
        </AddButton>
      }
    >
      <NamedList
        label="Webhooks"
        rpc="listWebhooks"
        rowsOf={(reply) => reply.webhooks}
        columns={COLUMNS}
        empty={
          <Empty icon={WebhookIcon} title="No webhooks">
            Send access requests to Slack, or blocks to your alerting.
          </Empty>
        }
      />
    </Page>
  );
}
