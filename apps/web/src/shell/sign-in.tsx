import { KeyRound } from "lucide-react";
import { useEffect, useState } from "react";
import { ME_KEY, queryClient, useAction, useApi } from "../api/queries.ts";
import { leaveForProvider, signInWithKey, signInWithPassword } from "../api/session.ts";
import { stored } from "../api/stored.ts";
import { Button } from "../ui/button.tsx";
import { TextField } from "../ui/fields.tsx";
import { Form, type Values } from "../ui/form.tsx";
import { Problem } from "../ui/states.tsx";
import { arrival } from "./arrival.ts";
import logo from "./logo.svg";

type Way = "password" | "key" | "organization";

export function SignIn() {
  const [way, setWay] = useState<Way>("password");
  const organization = stored.get("organization");
  useEffect(() => {
    document.title = "Sign in · Gate";
    // Whoever signs in next must not see what the last person had loaded.
    queryClient.removeQueries({ predicate: ({ queryKey }) => queryKey[0] !== ME_KEY[0], type: "inactive" });
  }, []);

  async function choose(values: Values) {
    stored.set("organization", values.text("organization"));
    setWay("password");
  }

  return (
    <main className="doorway">
      <div className="doorway-card">
        <img src={logo} alt="" width={40} height={40} />
        <h1>Sign in to {way === "password" && organization ? organization : "Gate"}</h1>
        <Problem error={arrival.problem} />
        {way === "password" && <PeopleWays />}
        {way === "key" && (
          <Form submit="Sign in" onSubmit={(values) => signInWithKey(values.text("key"))}>
            <TextField
              name="key"
              label="Key or token"
              type="password"
              hint="A new installation has only the root key: api_key in control's configuration, or the file that its first start names."
              required
              autoFocus
            />
          </Form>
        )}
        {way === "organization" && (
          <Form submit="Continue" onSubmit={choose}>
            <TextField
              name="organization"
              label="Organization"
              placeholder="default"
              defaultValue={organization}
              pattern="[!-~]*"
              autoFocus
            />
          </Form>
        )}
      </div>
      <div className="row">
        {way !== "password" && (
          <Button kind="quiet" onClick={() => setWay("password")}>
            Use a name and password
          </Button>
        )}
        {way !== "key" && (
          <Button kind="quiet" onClick={() => setWay("key")}>
            Use a key
          </Button>
        )}
        {way === "password" && (
          <Button kind="quiet" onClick={() => setWay("organization")}>
            Another organization
          </Button>
        )}
      </div>
    </main>
  );
}

function PeopleWays() {
  const choices = useApi("describeSignIn", {});
  const leave = useAction(leaveForProvider);
  const [needsCode, setNeedsCode] = useState(false);
  const providers = choices.data?.providers ?? [];

  async function submit(values: Values) {
    const guess = { name: values.text("name"), password: values.raw("password"), totpCode: values.text("totp_code") };
    if (!(await signInWithPassword(guess))) setNeedsCode(true);
  }

  return (
    <>
      <Problem error={choices.error ?? leave.error} />
      {providers.map((name) => (
        <Button key={name} icon={KeyRound} busy={leave.isPending} onClick={() => leave.mutate(name)}>
          Continue with {name}
        </Button>
      ))}
      {providers.length > 0 && <p className="divider">or</p>}
      <Form submit="Sign in" onSubmit={submit}>
        <TextField
          name="name"
          label="Name"
          autoComplete="username"
          hint={choices.data?.ldap && "Your directory account works here too."}
          required
          autoFocus
        />
        <TextField name="password" label="Password" type="password" autoComplete="current-password" required />
        {needsCode && (
          <TextField
            name="totp_code"
            label="Authenticator code"
            inputMode="numeric"
            autoComplete="one-time-code"
            required
            autoFocus
          />
        )}
      </Form>
    </>
  );
}
