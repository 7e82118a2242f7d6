import { GateError } from "@gate/shared/errors";
import type { Token } from "@gate/shared/gen/gate/v1/identity_group_pb";
import type { SshKey } from "@gate/shared/gen/gate/v1/ssh_pb";
import { KeySquare, Plus, Ticket } from "lucide-react";
import { api } from "../../api/client.ts";
import { usePages } from "../../api/queries.ts";
import { useMe } from "../../api/session.ts";
import { Badge } from "../../ui/badge.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { SelectField, TextArea, TextField } from "../../ui/fields.tsx";
import { FormDialog, type Values } from "../../ui/form.tsx";
import { Section } from "../../ui/page.tsx";
import { DeleteButton } from "../../ui/row-actions.tsx";
import { Secret } from "../../ui/secret.tsx";
import { Empty } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { CodeLine } from "../../ui/text.tsx";
import { Ago, TimeLeft } from "../../ui/time.tsx";

/** Without `identity`, the caller's own. */
interface Owner {
  identity?: string;
}

const OWN_LIFETIMES = { "1h": "1 hour", "4h": "4 hours", "12h": "12 hours" };

export function Tokens({ identity }: Owner) {
  const me = useMe();
  const pages = usePages(identity ? "listTokens" : "listMyTokens", identity ? { identity } : {});
  const revoke = (id: string) => (identity ? api.deleteToken({ identity, id }) : api.deleteMyToken({ ref: id }));
  const issue = (values: Values) =>
    identity
      ? api.createToken({ identity, ttl: values.text("ttl"), scope: values.text("scope") })
      : api.createMyToken({ ttl: values.text("ttl") });
  const columns: Column<Token>[] = [
    {
      title: "Token",
      kind: "fill",
      cell: ({ id }) => (
        <>
          <code>{id.slice(0, 8)}</code> {id === me.tokenId && <Badge tone="info">this browser</Badge>}
        </>
      ),
    },
    { title: "Scope", cell: ({ scope }) => <Badge>{scope}</Badge> },
    { title: "Created", isMinor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
    { title: "Lasts", cell: ({ expiresAt }) => <TimeLeft until={expiresAt} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: ({ id }) =>
        id !== me.tokenId && (
          <DeleteButton
            verb="Revoke"
            name={`token ${id.slice(0, 8)}`}
            needs={identity ? "deleteToken" : "deleteMyToken"}
            consequence="The sessions that it opened end at once, as do the tokens that were obtained with it."
            action={() => revoke(id)}
          />
        ),
    },
  ];
  const form = (close: () => void) => (
    <FormDialog
      title="Create a token"
      submit="Create"
      onSubmit={issue}
      outcome={({ token }) => <Secret what="token">{token}</Secret>}
      onClose={close}
    >
      {identity ? (
        <>
          <TextField
            name="ttl"
            label="Lasts"
            defaultValue="30d"
            hint="Such as 8h or 90d. Empty means until it is revoked."
          />
          <SelectField
            name="scope"
            label="Scope"
            choices={{ connect: "connect: opens sessions", api: "api: also carries the identity's role" }}
          />
        </>
      ) : (
        <SelectField
          name="ttl"
          label="Lasts"
          choices={OWN_LIFETIMES}
          hint="It is your password at connectors, and ends with this sign-in at the latest."
        />
      )}
    </FormDialog>
  );
  return (
    <Section
      title="Tokens"
      actions={
        <Opener icon={Plus} needs={identity ? "createToken" : "createMyToken"} dialog={form}>
          Create token
        </Opener>
      }
    >
      <List
        label="Tokens"
        pages={pages}
        rowsOf={(reply) => reply.tokens}
        columns={columns}
        empty={<Empty icon={Ticket} title="No tokens" />}
      />
    </Section>
  );
}

export function SshKeys({ identity }: Owner) {
  const pages = usePages(identity ? "listSshKeys" : "listMySshKeys", identity ? { identity } : {});
  const remove = (id: string) => (identity ? api.deleteSshKey({ identity, id }) : api.deleteMySshKey({ ref: id }));
  function add(values: Values) {
    const publicKey = values.text("public_key");
    if (publicKey.includes("PRIVATE KEY"))
      throw new GateError(
        "invalid_argument",
        "public_key: this is a private key, which stays with you: paste the .pub file",
      );
    return identity ? api.createSshKey({ identity, publicKey }) : api.createMySshKey({ publicKey });
  }
  const columns: Column<SshKey>[] = [
    { title: "Fingerprint", kind: "fill", cell: ({ fingerprint }) => <CodeLine>{fingerprint}</CodeLine> },
    { title: "Comment", cell: ({ comment }) => comment.slice(0, 40) },
    { title: "Added", isMinor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: ({ id, comment, fingerprint }) => (
        <DeleteButton
          name={`key ${comment || fingerprint}`}
          needs={identity ? "deleteSshKey" : "deleteMySshKey"}
          consequence="The sessions that it opened end at once."
          action={() => remove(id)}
        />
      ),
    },
  ];
  const form = (close: () => void) => (
    <FormDialog title="Add an SSH key" submit="Add" done="Key added" onSubmit={add} onClose={close}>
      <TextArea
        name="public_key"
        label="Public key"
        className="mono"
        rows={4}
        placeholder="ssh-ed25519 AAAA…"
        hint="The line in a file such as ~/.ssh/id_ed25519.pub."
        required
      />
    </FormDialog>
  );
  return (
    <Section
      title="SSH keys"
      actions={
        <Opener icon={Plus} needs={identity ? "createSshKey" : "createMySshKey"} dialog={form}>
          Add SSH key
        </Opener>
      }
    >
      <List
        label="SSH keys"
        pages={pages}
        rowsOf={(reply) => reply.sshKeys}
        columns={columns}
        empty={
          <Empty icon={KeySquare} title="No SSH keys">
            With one, ssh needs no token.
          </Empty>
        }
      />
    </Section>
  );
}
