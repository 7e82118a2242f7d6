import { createAdminClient } from "@gate/shared/client/admin-client";
import { BROWSER_KEY_HEADER } from "@gate/shared/rpc/browser";
import { stored } from "./stored.ts";

/** Empty, unless a proxy serves control below a path. */
export const BASE_PATH = new URL(document.baseURI).pathname.replace(/\/$/, "");
export const CONTROL_URL = location.origin + BASE_PATH;

function browserKey(): string {
  if (!stored.get("browser-key")) {
    const base64 = btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(32))));
    stored.set("browser-key", base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", ""));
  }
  return stored.get("browser-key");
}

export function sessionHeaders(): Record<string, string> {
  const organization = stored.get("organization");
  return { [BROWSER_KEY_HEADER]: browserKey(), ...(organization && { "x-org-id": organization }) };
}

// Safari's streams cannot be iterated, as the client's downloads need.
Object.assign(ReadableStream.prototype, {
  [Symbol.asyncIterator]: ReadableStream.prototype[Symbol.asyncIterator] ?? chunksOf,
});

async function* chunksOf(this: ReadableStream) {
  const reader = this.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** One method for each RPC in `proto/`, called with this browser's session. */
export const api = createAdminClient({ url: CONTROL_URL, headers: sessionHeaders });
