import type { Account, TotpEnrollment } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { type ReactNode, useState } from "react";
import { encode } from "uqr";
import { api } from "../../api/client.ts";
import { useApi } from "../../api/queries.ts";
import { useMe } from "../../api/session.ts";
import { Tags } from "../../ui/badge.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Form, FormDialog, type Values } from "../../ui/form.tsx";
import { Page } from "../../ui/page.tsx";
import { Loaded } from "../../ui/states.tsx";
import { CodeBlock, Facts } from "../../ui/text.tsx";
import { toast } from "../../ui/toast.tsx";
import { SshKeys, Tokens } from "./credentials.tsx";

export default function MyAccount() {
  const { name, email, role, groups } = useMe();
  const account = useApi("getMyAccount", {});
  return (
    <Page title="My account" lead="How you sign in, and what connects in your name.">
      <Loaded query={account}>
        {(account) => (
          <div className="card padded stack">
            <Facts
              facts={{
                Name: name,
                Email: email,
                Role: role,
                Groups: groups.length > 0 && <Tags items={groups} />,
                "Signs in by": account.source,
                Authenticator: hasPassword(account) && (account.hasTotp ? "on" : "off"),
              }}
            />
            {hasPassword(account) && <SignInActions account={account} />}
          </div>
        )}
      </Loaded>
      <Tokens />
      <SshKeys />
    </Page>
  );
}

const hasPassword = ({ source }: Account) => source === "password" || source === "ldap";
const proofOf = (values: Values) => ({ password: values.raw("password"), totpCode: values.text("totp_code") });

function SignInActions({ account: { source, hasTotp } }: { account: Account }) {
  const proof = (
    <>
      <TextField name="password" label="Current password" type="password" autoComplete="current-password" required />
      {hasTotp && <CodeField />}
    </>
  );
  const changePassword = (close: () => void) => (
    <FormDialog
      title="Change your password"
      submit="Change"
      done="Password changed"
      onClose={close}
      onSubmit={(values) => api.changePassword({ ...proofOf(values), newPassword: values.raw("new_password") })}
    >
      {proof}
      <TextField
        name="new_password"
        label="New password"
        type="password"
        autoComplete="new-password"
        hint="Your other sign-ins end."
        required
      />
    </FormDialog>
  );
  const removeTotp = (close: () => void) => (
    <FormDialog
      title="Turn off your authenticator?"
      submit="Turn off"
      isDestructive
      done="Authenticator turned off"
      onClose={close}
      onSubmit={(values) => api.removeTotp(proofOf(values))}
    >
      {proof}
    </FormDialog>
  );
  return (
    <div className="row">
      {source === "password" && <Opener dialog={changePassword}>Change password</Opener>}
      <Opener dialog={hasTotp ? removeTotp : (close) => <Enrolment onClose={close}>{proof}</Enrolment>}>
        {hasTotp ? "Turn off authenticator" : "Set up authenticator"}
      </Opener>
    </div>
  );
}

function CodeField() {
  return (
    <TextField name="totp_code" label="Authenticator code" inputMode="numeric" autoComplete="one-time-code" required />
  );
}

function Enrolment({ onClose, children }: { onClose(): void; children: ReactNode }) {
  const [enrolment, setEnrolment] = useState<TotpEnrollment>();
  function finish() {
    toast("Authenticator turned on");
    onClose();
  }
  return (
    <Dialog title="Set up an authenticator" onClose={onClose}>
      {enrolment ? (
        <Form
          key="confirm"
          submit="Turn on"
          onSubmit={(values) => api.confirmTotp({ totpCode: values.text("totp_code") })}
          onDone={finish}
          onCancel={onClose}
        >
          <p>Scan this with your authenticator app, or give it the secret. Then enter the code that it shows.</p>
          <QrCode text={enrolment.uri} />
          <CodeBlock copy="the secret">{enrolment.secret}</CodeBlock>
          <CodeField />
        </Form>
      ) : (
        <Form
          submit="Continue"
          onSubmit={(values) => api.enrollTotp(proofOf(values))}
          onDone={setEnrolment}
          onCancel={onClose}
        >
          {children}
        </Form>
      )}
    </Dialog>
  );
}

/** Black on white in both themes, as scanners expect. */
function QrCode({ text }: { text: string }) {
  const { data, size } = encode(text, { border: 3 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : ""))).join("");
  return (
    <svg
      role="img"
      aria-label="QR code of the secret"
      viewBox={`0 0 ${size} ${size}`}
      height={190}
      shapeRendering="crispEdges"
    >
      <rect width={size} height={size} fill="#fff" />
      <path d={squares} fill="#000" />
    </svg>
  );
}
