import { Plus } from "lucide-react";
import { Link, useLocation, useParams } from "wouter";
import { api, CONTROL_URL } from "../../api/client.ts";
import { useApi } from "../../api/queries.ts";
import { State, Tags } from "../../ui/badge.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Confirm, FormDialog } from "../../ui/form.tsx";
import { Page, Section } from "../../ui/page.tsx";
import { DeleteButton } from "../../ui/row-actions.tsx";
import { Secret } from "../../ui/secret.tsx";
import { Loaded } from "../../ui/states.tsx";
import { Facts, Text } from "../../ui/text.tsx";
import { SshKeys, Tokens } from "../credentials/credentials.tsx";
import { GrantForm } from "../grants/grant-form.tsx";
import { GrantList } from "../grants/grant-list.tsx";
import { IdentityForm } from "./identity-form.tsx";

export default function IdentityPage() {
  const { name = "" } = useParams();
  const [, navigate] = useLocation();
  const query = useApi("getIdentity", { ref: name });
  const identity = query.data;
  return (
    <Page
      title={name}
      back={{ to: "/identities", title: "Identities" }}
      badges={identity?.disabled && <State word="disabled" />}
      actions={
        identity && (
          <>
            <Link className="button" href={`/audit?identity=${encodeURIComponent(name)}`}>
              Audit log
            </Link>
            <Opener needs="updateIdentity" dialog={(close) => <IdentityForm identity={identity} onClose={close} />}>
              Edit
            </Opener>
            <DeleteButton
              name={name}
              needs="deleteIdentity"
              consequence="Its tokens, keys and grants are deleted too, and its sessions end. Its audit events stay."
              action={() => api.deleteIdentity({ ref: identity.id })}
              onDone={() => navigate("/identities")}
            />
          </>
        )
      }
    >
      <Loaded query={query}>
        {({ type, email, role, groups, attributes = {} }) => (
          <>
            <div className="columns broad">
              <div className="card padded">
                <Facts
                  facts={{
                    Type: type,
                    Email: email,
                    Role: <State word={role} />,
                    Groups: groups.length > 0 && <Tags items={groups} />,
                    Attributes: Object.keys(attributes).length > 0 && (
                      <code>
                        <Text>{JSON.stringify(attributes)}</Text>
                      </code>
                    ),
                  }}
                />
              </div>
              {type === "human" && <SignInCard identity={name} />}
            </div>
            <Section
              title="Own grants"
              actions={
                <Opener
                  icon={Plus}
                  needs="createGrant"
                  dialog={(close) => <GrantForm preset={{ identity: name }} onClose={close} />}
                >
                  Add grant
                </Opener>
              }
            >
              <GrantList filters={{ identity: name }} />
            </Section>
            <Tokens identity={name} />
            <SshKeys identity={name} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function SignInCard({ identity }: { identity: string }) {
  const account = useApi("getAccount", { identity });
  const setPassword = (close: () => void) => (
    <FormDialog
      title={`Set the password of ${identity}`}
      submit="Set password"
      done="Password set"
      onClose={close}
      onSubmit={(values) => api.setPassword({ identity, password: values.raw("password") })}
    >
      <TextField
        name="password"
        label="New password"
        type="password"
        autoComplete="new-password"
        hint="Their sign-ins end."
        required
      />
    </FormDialog>
  );
  return (
    <div className="card padded stack">
      <Loaded query={account}>
        {({ source, subject, hasTotp }) => (
          <>
            <Facts
              facts={{
                "Signs in by": source || "no way yet",
                "Known there as": subject,
                Authenticator: hasTotp ? "on" : "off",
              }}
            />
            <div className="row">
              {(!source || source === "password") && (
                <Opener needs="setPassword" dialog={setPassword}>
                  Set password
                </Opener>
              )}
              <Confirm
                needs="createSignInLink"
                question={`Make a sign-in link for ${identity}?`}
                consequence="Whoever opens it first, within a day, is signed in as them, without a password or a code."
                verb="Make link"
                isDestructive={false}
                action={() => api.createSignInLink({ identity })}
                outcome={({ url }) => <Secret what="link">{url.startsWith("/") ? CONTROL_URL + url : url}</Secret>}
              >
                Sign-in link
              </Confirm>
              {hasTotp && (
                <Confirm
                  needs="resetTotp"
                  question={`Reset the authenticator of ${identity}?`}
                  consequence="Their password alone then signs them in."
                  verb="Reset"
                  done="Authenticator reset"
                  action={() => api.resetTotp({ identity })}
                >
                  Reset authenticator
                </Confirm>
              )}
              {source && (
                <Confirm
                  needs="deleteAccount"
                  question={`Remove the way that ${identity} signs in?`}
                  consequence="Their password or their link to a provider is removed, and their sign-ins end."
                  verb="Remove"
                  done="Sign-in removed"
                  action={() => api.deleteAccount({ identity })}
                >
                  Remove sign-in
                </Confirm>
              )}
            </div>
          </>
        )}
      </Loaded>
    </div>
  );
}
