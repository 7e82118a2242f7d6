import type { WebhookDelivery } from "@gate/shared/gen/gate/v1/webhook_access_pb";
import { RotateCcw, Send } from "lucide-react";
import { useLocation, useParams } from "wouter";
import { api } from "../../api/client.ts";
import { useAction, useApi, usePages } from "../../api/queries.ts";
import { useCan } from "../../api/session.ts";
import { State, Tags } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { FilterSelect, useFilters } from "../../ui/filters.tsx";
import { Confirm } from "../../ui/form.tsx";
import { Page, Section } from "../../ui/page.tsx";
import { DeleteButton } from "../../ui/row-actions.tsx";
import { Secret } from "../../ui/secret.tsx";
import { Empty, Loaded, Problem } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { CodeBlock, Facts } from "../../ui/text.tsx";
import { Ago, Time } from "../../ui/time.tsx";
import { WebhookForm } from "./webhook-form.tsx";

const STATES = { "": "Any state", pending: "Pending", delivered: "Delivered", dead: "Dead" };

const COLUMNS: Column<WebhookDelivery>[] = [
  {
    title: "Queued",
    isMinor: true,
    cell: ({ createdAt }) => (
      <span className="muted">
        <Time at={createdAt} />
      </span>
    ),
  },
  {
    title: "Event",
    cell: (delivery) => (
      <Opener className="plain" dialog={(close) => <Payload delivery={delivery} onClose={close} />}>
        <code>{delivery.event}</code>
      </Opener>
    ),
  },
  { title: "State", cell: ({ state }) => <State word={state} /> },
  {
    title: "Last answer",
    kind: "fill",
    isMinor: true,
    cell: ({ lastStatus, lastError }) => lastError || (lastStatus ? `HTTP ${lastStatus}` : ""),
  },
  { title: "Attempts", kind: "number", isMinor: true, cell: ({ attempts }) => String(attempts) },
  {
    title: "Actions",
    kind: "actions",
    cell: ({ id, webhook, state, event }) =>
      state !== "pending" && (
        <Confirm
          kind="quiet"
          icon={RotateCcw}
          label={`Send ${event} again`}
          needs="redeliverWebhookDelivery"
          question="Send this event again?"
          consequence="It has the same id as before, by which a receiver can tell."
          verb="Send again"
          done="Queued"
          isDestructive={false}
          action={() => api.redeliverWebhookDelivery({ webhook, id })}
        />
      ),
  },
];

export default function WebhookPage() {
  const { name = "" } = useParams();
  const [, navigate] = useLocation();
  const [{ state }, setFilters] = useFilters("state");
  const webhook = useApi("getWebhook", { ref: name }).data;
  const deliveries = usePages("listWebhookDeliveries", { webhook: name, state }, { live: true });
  const test = useAction(() => api.testWebhook({ ref: name }));
  const mayTest = useCan("testWebhook");
  return (
    <Page
      title={name}
      back={{ to: "/webhooks", title: "Webhooks" }}
      badges={webhook?.disabled && <State word="disabled" />}
      lead={webhook && <Tags items={webhook.events} />}
      actions={
        webhook && (
          <>
            {mayTest && (
              <Button icon={Send} busy={test.isPending} onClick={() => test.mutate()}>
                Send a test
              </Button>
            )}
            <Confirm
              needs="rotateWebhookSecret"
              question="Rotate the signing secret?"
              consequence="For a while deliveries are signed with the old one too, so that the receiver can change over."
              verb="Rotate"
              action={() => api.rotateWebhookSecret({ ref: name })}
              outcome={({ secret }) => <Secret what="signing secret">{secret}</Secret>}
            >
              Rotate secret
            </Confirm>
            <Opener needs="updateWebhook" dialog={(close) => <WebhookForm webhook={webhook} onClose={close} />}>
              Edit
            </Opener>
            <DeleteButton
              name={name}
              needs="deleteWebhook"
              consequence="Its pending deliveries are dropped."
              action={() => api.deleteWebhook({ ref: webhook.id })}
              onDone={() => navigate("/webhooks")}
            />
          </>
        )
      }
    >
      <Problem error={test.error} />
      <Section
        title="Deliveries"
        actions={
          <FilterSelect label="State" choices={STATES} value={state} onChange={(state) => setFilters({ state })} />
        }
      >
        <List
          label="Deliveries"
          pages={deliveries}
          rowsOf={(reply) => reply.deliveries}
          columns={COLUMNS}
          empty={<Empty icon={Send} title="No deliveries" />}
        />
      </Section>
    </Page>
  );
}

function Payload({ delivery: { id, webhook, event }, onClose }: { delivery: WebhookDelivery; onClose(): void }) {
  return (
    <Dialog title={event} shape="side" onClose={onClose}>
      <Loaded query={useApi("getWebhookDelivery", { webhook, id })}>
        {({ payload, lastError, lastAttemptAt, nextAttemptAt }) => (
          <>
            <Facts
              facts={{
                Id: <code>{id}</code>,
                "Last attempt": lastAttemptAt && <Ago at={lastAttemptAt} />,
                "Next attempt": nextAttemptAt && <Ago at={nextAttemptAt} />,
                Error: lastError,
              }}
            />
            <CodeBlock copy="the payload">{JSON.stringify(payload ?? {}, null, 2)}</CodeBlock>
          </>
        )}
      </Loaded>
    </Dialog>
  );
}
