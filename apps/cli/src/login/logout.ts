import { GateError, messageOf } from "@gate/shared/errors";
import { clientFor } from "../client.ts";
import { withScheme } from "./login.ts";
import { findSaved, saveLogin } from "./saved.ts";

export async function logout(address: string | undefined, { json }: { json?: boolean }): Promise<void> {
  const { url, saved } = await findSaved(withScheme(address));
  const wasLoggedIn = Boolean(saved?.tokens.length);
  if (url && saved && wasLoggedIn) {
    for (const { token } of saved.tokens) await revoke(url, token);
    await saveLogin(url, { ...saved, tokens: [] });
  }
  if (json) console.log(JSON.stringify({ url, logged_out: wasLoggedIn }));
  else console.log(wasLoggedIn ? `Logged out of ${url}.` : `You are not logged in${url ? ` to ${url}` : ""}.`);
}

async function revoke(url: string, token: string): Promise<void> {
  try {
    await clientFor({ url, token }).signOut();
  } catch (error) {
    if (error instanceof GateError && error.code === "unauthenticated") return;
    // To forget it now would leave a live token that its holder can no longer revoke.
    throw new GateError("unavailable", `${messageOf(error)}; the token is still valid and saved: log out again later`);
  }
}
