import type { Resource } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import type { Connector } from "@gate/shared/gen/gate/v1/tenant_pb";
import { Check, KeyRound } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "wouter";
import { api } from "../../api/client.ts";
import { useAction, useApi } from "../../api/queries.ts";
import { Button } from "../../ui/button.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { Page } from "../../ui/page.tsx";
import { Loaded, Notice, Problem } from "../../ui/states.tsx";
import { Table } from "../../ui/table.tsx";
import { Text } from "../../ui/text.tsx";
import { ConnectionLines } from "../access/lines.tsx";
import { eventColumns } from "../audit/events.tsx";
import { AddConnector } from "../connectors/add-connector.tsx";
import { GrantForm } from "../grants/grant-form.tsx";
import { IdentityForm } from "../identities/identity-form.tsx";
import { TestButton } from "../resources/connection-test.tsx";
import { isPassthrough } from "../resources/passthrough.ts";
import { ResourceForm } from "../resources/resource-form.tsx";
import "./setup.css";

interface Step {
  title: string;
  isDone: boolean;
  text: ReactNode;
  content: ReactNode;
}

export default function Setup() {
  const connectors = useApi("listConnectors", {}, { live: true });
  const resources = useApi("listResources", {}, { live: true }).data?.resources ?? [];
  const identity = useApi("listIdentities", { pageSize: 1 }).data?.identities[0];
  const grants = useApi("listGrants", {}, { live: true }).data?.grants ?? [];
  const requests = useApi("listAuditEvents", { kind: "request", pageSize: 5 }, { live: true }).data?.events ?? [];
  const online = connectors.data?.connectors.filter((connector) => connector.online) ?? [];
  const grant = grants.findLast(({ identity }) => identity) ?? grants[0];
  const resource = resources.find(({ name }) => name === grant?.resource) ?? resources[0];
  const needsNoGrant = resource !== undefined && isPassthrough(resource);

  const steps: Step[] = [
    {
      title: "Start a connector",
      isDone: online.length > 0,
      text: online[0] ? (
        <>
          <Text>{online[0].name}</Text> is online.
        </>
      ) : (
        "It runs next to your resources. Clients connect to it, and it dials out to control."
      ),
      content: (
        <Opener kind={online[0] ? undefined : "primary"} dialog={(close) => <AddConnector onClose={close} />}>
          Add connector
        </Opener>
      ),
    },
    {
      title: "Add a resource",
      isDone: resource !== undefined,
      text: resource
        ? `${resource.name} is behind Gate.`
        : "A database, an SSH server or an HTTP API, with the credentials that Gate uses for it.",
      content: resource ? (
        <TestButton resource={resource} />
      ) : (
        <Opener dialog={(close) => <ResourceForm onClose={close} />}>Add resource</Opener>
      ),
    },
    {
      title: "Grant access",
      isDone: grant !== undefined || needsNoGrant,
      text: grant
        ? `${grant.identity || grant.group} has ${grant.access} access to ${grant.resource}.`
        : needsNoGrant
          ? "The resource has no credentials, so people bring the database's own login, and need no grant."
          : "Add a person, and let them use the resource.",
      content: !grant && !needsNoGrant && (
        <div className="row">
          <Opener dialog={(close) => <IdentityForm onClose={close} />}>Add identity</Opener>
          <Opener
            disabled={!identity || !resource}
            dialog={(close) => (
              <GrantForm preset={{ identity: identity?.name, resource: resource?.name }} onClose={close} />
            )}
          >
            Add grant
          </Opener>
        </div>
      ),
    },
    {
      title: "Run a first query",
      isDone: requests.length > 0,
      text:
        requests.length > 0 ? (
          <>
            It has arrived. Next, <Link href="/policies">write a policy</Link> or{" "}
            <Link href="/audit">search the audit log</Link>.
          </>
        ) : (
          "Connect with your usual client. The query appears here as soon as it has run."
        ),
      content: (
        <>
          {resource && (grant?.identity || needsNoGrant) && (
            <FirstQuery identity={grant?.identity ?? ""} resource={resource} connectors={online} />
          )}
          {requests.length > 0 && <Table label="First requests" rows={requests} columns={eventColumns} empty={null} />}
        </>
      ),
    },
  ];
  const current = steps.find(({ isDone }) => !isDone);

  return (
    <Page title="Get started" lead="Four steps from here to an audited query.">
      <Loaded query={connectors}>
        {() => (
          <ol className="card setup">
            {steps.map((step, index) => (
              <li key={step.title} aria-current={step === current ? "step" : undefined}>
                <span className="step-mark">{step.isDone ? <Check size={13} aria-label="done" /> : index + 1}</span>
                <div className="stack grow">
                  <div>
                    <h2>{step.title}</h2>
                    <p className="muted">{step.text}</p>
                  </div>
                  {step.content}
                </div>
              </li>
            ))}
          </ol>
        )}
      </Loaded>
    </Page>
  );
}

function FirstQuery({
  identity,
  resource,
  connectors,
}: {
  identity: string;
  resource: Resource;
  connectors: Connector[];
}) {
  const { name, protocol, database } = resource;
  const issue = useAction(() => api.createToken({ identity, ttl: "1h" }));
  const address = connectors.flatMap(({ addresses }) => addresses).find((one) => one.protocol === protocol);
  if (!address)
    return (
      <Notice tone="warn">
        No online connector listens for {protocol}. Give one an address for it in its configuration.
      </Notice>
    );
  if (isPassthrough(resource))
    return <ConnectionLines protocol={protocol} target={{ address, resource: name, database, user: "YOUR_USER" }} />;
  if (issue.data)
    return (
      <ConnectionLines
        protocol={protocol}
        target={{ address, resource: name, database, user: identity, token: issue.data.token }}
      />
    );
  return (
    <>
      <Button icon={KeyRound} busy={issue.isPending} onClick={() => issue.mutate()}>
        Get a token for {identity}
      </Button>
      <Problem error={issue.error} />
    </>
  );
}
