import type { ConnectResponse } from "@gate/shared/gen/gate/v1/operator_pb";
import { KeyRound } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { useAction, useApi } from "../../api/queries.ts";
import { reachable, untilSynced } from "../../api/synced.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { SelectField, TextField } from "../../ui/fields.tsx";
import { FilterSelect } from "../../ui/filters.tsx";
import { Loaded, Notice, Problem } from "../../ui/states.tsx";
import { CodeBlock } from "../../ui/text.tsx";
import { TimeLeft } from "../../ui/time.tsx";
import { ConnectionLines } from "./lines.tsx";

const LIFETIMES = { "10m": "10 minutes", "1h": "1 hour", "12h": "12 hours" };

export function ConnectDialog({ resource, onClose }: { resource: string; onClose(): void }) {
  const route = useApi("connect", { resource, noToken: true });
  return (
    <Dialog title={`Connect to ${resource}`} shape="wide" onClose={onClose}>
      <Loaded query={route}>{(reply) => <Ways resource={resource} route={reply} />}</Loaded>
      <div className="stack tight">
        <h3>The gate command, which needs no token from here</h3>
        <CodeBlock copy="the gate command">{`gate connect ${resource}`}</CodeBlock>
      </div>
    </Dialog>
  );
}

function Ways({ resource, route }: { resource: string; route: ConnectResponse }) {
  const { protocol = "", database = "", passthrough } = route.resource ?? {};
  const connectors = reachable(route.connectors);
  const [chosen, setChosen] = useState("");
  const [ttl, setTtl] = useState("1h");
  const [user, setUser] = useState(route.identity);
  const connector = connectors.find(({ name }) => name === chosen) ?? connectors[0];
  const issue = useAction(async () => {
    const issued = await api.connect({ resource, ttl });
    await untilSynced(resource, issued.configVersion, connector?.name);
    return issued;
  });
  if (!connector)
    return <Notice tone="warn">No online connector serves it at an address that you can reach. Tell an admin.</Notice>;
  const target = {
    address: connector.address,
    resource,
    database,
    user,
    token: issue.data?.token,
    sshHostKey: route.sshHostKey,
  };
  return (
    <>
      {connectors.length > 1 && (
        <SelectField
          name="connector"
          label="Connector"
          choices={connectors.map(({ name }) => name)}
          value={connector.name}
          onChange={(event) => setChosen(event.target.value)}
        />
      )}
      {passthrough && (
        <TextField
          name="user"
          label="Your user in the database"
          hint="This resource takes the database's own password, and no token."
          value={user}
          onChange={(event) => setUser(event.target.value)}
        />
      )}
      {issue.data && (
        <Notice tone="good" icon={KeyRound}>
          These lines now hold a token, with <TimeLeft until={issue.data.expiresAt} />. Signing out ends it.
        </Notice>
      )}
      {!passthrough && !issue.data && (
        <div className="row">
          <span className="grow muted">Your password at the connector is a short-lived token.</span>
          <FilterSelect label="Token lasts" choices={LIFETIMES} value={ttl} onChange={setTtl} />
          <Button kind="primary" icon={KeyRound} busy={issue.isPending} onClick={() => issue.mutate()}>
            Fill in a token
          </Button>
        </div>
      )}
      <Problem error={issue.error} />
      <ConnectionLines protocol={protocol} target={target} />
    </>
  );
}
