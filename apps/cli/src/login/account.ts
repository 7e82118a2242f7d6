import { GateError } from "@gate/shared/errors";
import { printable } from "@gate/shared/printable";
import { controlClient } from "../client.ts";
import { askSecret } from "./prompt.ts";

type Options = { json?: boolean };

function report({ json }: Options, text: string, fields: object): void {
  console.log(json ? JSON.stringify(fields) : printable(text, { keepLines: true }));
}

async function askNewPassword(): Promise<string> {
  const password = await askSecret("new password");
  if (!process.stdin.isTTY || password === (await askSecret("new password again"))) return password;
  throw new GateError("invalid_argument", "the two passwords differ");
}

/** Asks for a code only if control wants one. */
async function withCode(send: (totpCode?: string) => Promise<unknown>): Promise<void> {
  await send().catch(async (error) => {
    if (!(error instanceof GateError) || !error.message.startsWith("totp_code: ")) throw error;
    await send(await askSecret("TOTP code"));
  });
}

export async function setPassword(identity: string | undefined, options: Options): Promise<void> {
  const client = await controlClient();
  if (identity !== undefined) {
    await client.getAccount({ identity });
    await client.setPassword({ identity, password: await askNewPassword() });
    return report(options, `Set the password of ${identity}, and ended their sign-ins.`, { changed: true });
  }
  const passwords = { password: await askSecret("current password"), newPassword: await askNewPassword() };
  await withCode((totpCode) => client.changePassword({ ...passwords, totpCode }));
  report(options, "Changed your password, and ended your other sign-ins.", { changed: true });
}

export async function enrollTotp(options: Options): Promise<void> {
  const client = await controlClient();
  const { secret, uri } = await client.enrollTotp({ password: await askSecret("password") });
  report(options, `Give your authenticator app the secret ${secret}\nor the URI ${uri}`, { secret, uri });
  await client.confirmTotp({ totpCode: await askSecret("TOTP code") });
  report(options, "TOTP is on.", { has_totp: true });
}

export async function removeTotp(identity: string | undefined, options: Options): Promise<void> {
  const client = await controlClient();
  if (identity !== undefined) await client.resetTotp({ identity });
  else {
    const password = await askSecret("password");
    await withCode((totpCode) => client.removeTotp({ password, totpCode }));
  }
  report(options, "TOTP is off.", { has_totp: false });
}
