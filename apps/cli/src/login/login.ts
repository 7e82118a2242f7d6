import { timestampDate } from "@bufbuild/protobuf/wkt";
import type { AdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";
import type { SignInResult } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { isLoopbackUrl } from "@gate/shared/net/loopback-url";
import { printable } from "@gate/shared/printable";
import { clientFor } from "../client.ts";
import { hasBrowser, signInByBrowser, signInByCode } from "./by-browser.ts";
import { ciToken } from "./ci-token.ts";
import { askSecret } from "./prompt.ts";
import { findSaved, hasExpired, type SavedLogin, saveLogin } from "./saved.ts";

interface LoginOptions {
  browser?: boolean;
  code?: boolean;
  user?: string;
  ci?: boolean;
  passwordStdin?: boolean;
  totp?: string;
  audience?: string;
  identity?: string;
  org?: string;
  insecure?: boolean;
  json?: boolean;
}

/** `gate.example.com` means HTTPS, and `localhost:8080` plain HTTP. */
export function withScheme(address: string | undefined): string | undefined {
  if (!address || address.includes("://")) return address;
  return `${isLoopbackUrl(`http://${address}`) ? "http" : "https"}://${address}`;
}

export async function login(address: string | undefined, options: LoginOptions): Promise<void> {
  const { url, saved = { tokens: [] } } = await findSaved(withScheme(address));
  if (!url) throw new GateError("invalid_argument", "say where control is: `gate login https://gate.example.com`");
  const insecure = options.insecure ?? saved.insecure;
  if (url.startsWith("http:") && !isLoopbackUrl(url) && !insecure) {
    throw new GateError(
      "invalid_argument",
      "secrets would cross the network unencrypted: use https://, or add --insecure",
    );
  }
  const client = clientFor({ url, organization: options.org || process.env.GATE_ORG || saved.organization });
  // Before anyone types a password for an address that is wrong.
  await client.describeSignIn();

  const result = await signIn(client, url, options, saved);
  if (!result.token || !result.expiresAt) throw new GateError("unavailable", `${url} gave no token`);
  const { identity, role, organization, token, deviceKey } = result;
  const expires_at = timestampDate(result.expiresAt).toISOString();
  await saveLogin(url, {
    tokens: [{ token, expires_at }, ...saved.tokens.filter((earlier) => !hasExpired(earlier))],
    organization,
    insecure,
    device_keys: { ...saved.device_keys, ...(options.user && { [options.user.toLowerCase()]: deviceKey }) },
  });

  if (options.json) console.log(JSON.stringify({ url, identity, role, organization, expires_at }));
  else console.log(printable(`Logged in to ${url} as ${identity} (${role}), until ${expires_at.slice(0, 19)}Z.`));
  const { GATE_TOKEN, GATE_URL } = process.env;
  if (GATE_TOKEN) console.error("GATE_TOKEN is set, and other commands will use it instead: unset it.");
  else if (GATE_URL && (await findSaved()).url !== url) console.error("GATE_URL names another control: unset it.");
}

async function signIn(client: AdminClient, url: string, options: LoginOptions, saved: SavedLogin) {
  const { ci, identity, audience = url, user, code, browser = !code && hasBrowser() } = options;
  if (ci) return client.signInWithIdToken({ idToken: await ciToken(audience), identity });
  if (user !== undefined) return signInByPassword(client, user, options, saved);
  return browser ? signInByBrowser(client, url) : signInByCode(client, url);
}

async function signInByPassword(client: AdminClient, name: string, options: LoginOptions, saved: SavedLogin) {
  if (!process.stdin.isTTY && !options.passwordStdin) {
    throw new GateError("invalid_argument", "there is no terminal to ask for the password: add --password-stdin");
  }
  const deviceKey = new Map(Object.entries(saved.device_keys ?? {})).get(name.toLowerCase());
  const guess = { name, password: await askSecret("password"), totpCode: options.totp, deviceKey };
  const result: SignInResult = await client.signInWithPassword(guess);
  if (result.state !== "needs_totp") return result;
  return client.signInWithPassword({ ...guess, totpCode: await askSecret("TOTP code") });
}
