import { GateError } from "@gate/shared/errors";
import type { Me } from "@gate/shared/gen/gate/v1/operator_pb";
import { SESSION_PATHS } from "@gate/shared/rpc/browser";
import { HOLDERS } from "@gate/shared/rpc/roles";
import { rpcRules } from "@gate/shared/rpc/rules";
import { API_METHODS } from "@gate/shared/rpc/services";
import { focusManager } from "@tanstack/react-query";
import { createContext, useContext } from "react";
import { api, BASE_PATH, CONTROL_URL, sessionHeaders } from "./client.ts";
import { hasCode, queryClient, type Rpc } from "./queries.ts";
import { FRAGMENT_KEY, stored } from "./stored.ts";

export const MeContext = createContext<Me | undefined>(undefined);

export function useMe(): Me {
  const me = useContext(MeContext);
  if (!me) throw new Error("nobody is signed in");
  return me;
}

/** Whether someone's role lets them call an RPC, as the protos declare it. Control checks again. */
export function mayCall({ role }: Me, name: Rpc): boolean {
  const method = API_METHODS.find(({ localName }) => localName === name);
  return method !== undefined && HOLDERS[rpcRules(method).role].includes(role);
}

export const useCan = (name: Rpc) => mayCall(useMe(), name);

/** Null if nobody is signed in. Control audits a refused call, so none is made without a session. */
export async function loadMe(): Promise<Me | null> {
  if (!stored.get("signed-in")) return null;
  try {
    return await api.getMe();
  } catch (error) {
    if (hasCode(error, "unauthenticated")) {
      stored.set("signed-in", "");
      return null;
    }
    // The organization that the root key had chosen is gone.
    if (!stored.get("organization") || !hasCode(error, "not_found")) throw error;
    stored.set("organization", "");
    return api.getMe();
  }
}

async function post(path: string, fields: Record<string, string> = {}): Promise<{ url?: string }> {
  const request = { method: "POST", headers: sessionHeaders(), body: new URLSearchParams(fields) };
  const reply = await fetch(CONTROL_URL + path, request)
    .then((response) => response.json())
    .catch(() => ({ error: { code: "unavailable", message: "cannot reach control" } }));
  if (reply.error) throw new GateError(reply.error.code, reply.error.message);
  return reply;
}

/** Returns false if the person must add their authenticator's code. */
export async function signInWithPassword(guess: { name: string; password: string; totpCode: string }) {
  const { state, deviceKey } = await api.signInWithPassword({ ...guess, deviceKey: stored.get("device-key") });
  if (state !== "signed_in") return false;
  stored.set("device-key", deviceKey);
  stored.set("signed-in", "yes");
  return true;
}

export async function signInWithKey(key: string): Promise<void> {
  stored.set("organization", "");
  await post(SESSION_PATHS.key, { key });
  stored.set("signed-in", "yes");
}

export async function leaveForProvider(provider: string): Promise<void> {
  const path = location.pathname.slice(BASE_PATH.length) + location.search;
  const { url = "" } = await post(SESSION_PATHS.provider, { provider, path });
  stored.set("oidc-state", new URL(url).searchParams.get("state") ?? "");
  // A shared query lies in the fragment, which the trip would lose.
  sessionStorage.setItem(FRAGMENT_KEY, location.hash);
  location.assign(url);
}

/** Loads the page anew, so that nothing of the old session or organization stays in memory. */
function restart(): void {
  location.assign(`${CONTROL_URL}/`);
}

/** It settles only by failing. From its start nothing more is read, since control would refuse and audit that. */
export async function signOut(): Promise<never> {
  focusManager.setFocused(false);
  await queryClient.cancelQueries();
  await post(SESSION_PATHS.end).catch((error) => {
    focusManager.setFocused(undefined);
    throw error;
  });
  stored.set("signed-in", "");
  stored.set("browser-key", "");
  restart();
  return new Promise(() => {});
}

export function switchOrganization(name: string): void {
  stored.set("organization", name);
  restart();
}
