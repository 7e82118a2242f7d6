import type { LookupAddress } from "node:dns";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { systemCodeOf } from "@gate/shared/errors";
import { guardedLookup, namesPrivateHost, type Resolve, resolveAll } from "./addresses.ts";
import { LIMITS } from "./limits.ts";
import { PRIVATE_TARGET_HINT } from "./url.ts";

/** Under the 5 s after which many servers close an idle connection, so that none is reused as it closes. */
const IDLE_CONNECTION_MS = 2000;

export interface Outcome {
  /** 0 if there was no reply. */
  status: number;
  /** Empty on success. It quotes neither the URL nor the reply, which often repeats the URL. */
  error: string;
  /** Trying again would not help. */
  isFinal?: boolean;
  retryAfterMs?: number;
}

const PRIVATE_TARGET = "EPRIVATETARGET";
const privateTarget = () => Object.assign(new Error("private target"), { code: PRIVATE_TARGET });

const CAUSES: Record<string, string> = {
  [PRIVATE_TARGET]: `the host has a private address: ${PRIVATE_TARGET_HINT}`,
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the receiver closed the connection without a reply",
  ENOTFOUND: "the host's name does not resolve",
  EAI_AGAIN: "the host's name could not be looked up",
  EPROTO: "the TLS handshake failed: check that the receiver speaks https",
};

/** Posts to receivers. It follows no redirect and uses no proxy, so what it checks is what it dials. */
export class Sender {
  readonly #agents: { http: http.Agent; https: https.Agent };
  /** Lookups take turns on a few threads. Sharing them keeps one slow name from holding all of those. */
  readonly #lookups = new Map<string, Promise<LookupAddress[]>>();

  constructor(
    private readonly allowPrivate: boolean,
    private readonly resolve: Resolve = resolveAll,
  ) {
    const lookup = guardedLookup((hostname) => this.#resolveOnce(hostname), allowPrivate ? undefined : privateTarget);
    const options = { keepAlive: true, timeout: IDLE_CONNECTION_MS, lookup, autoSelectFamily: true };
    this.#agents = { http: new http.Agent(options), https: new https.Agent(options) };
  }

  /** Never throws. `stop` ends the attempt early. */
  async post(target: string, headers: Record<string, string>, body: string, stop?: AbortSignal): Promise<Outcome> {
    let request: http.ClientRequest | undefined;
    let isLate = false;
    const hangUp = () => request?.destroy();
    const deadline = setTimeout(() => {
      isLate = true;
      hangUp();
    }, LIMITS.attemptMs);
    stop?.addEventListener("abort", hangUp);
    try {
      stop?.throwIfAborted();
      const url = new URL(target);
      // An address is dialled without a lookup.
      if (!this.allowPrivate && namesPrivateHost(url)) throw privateTarget();
      const agent = url.protocol === "https:" ? this.#agents.https : this.#agents.http;
      const all = { ...headers, "content-type": "application/json", "user-agent": "Gate-Webhooks/1" };
      request = (url.protocol === "https:" ? https : http).request(url, { method: "POST", agent, headers: all });
      // An error may also come after the reply has begun, when it no longer matters.
      request.on("error", () => {});
      // Without a listener, a reply that switches protocols would end the request with no event that `once` hears.
      request.on("close", () => request?.emit("error", Object.assign(new Error("closed"), { code: "ECONNRESET" })));
      const [reply] = (await once(request.end(body), "response")) as [http.IncomingMessage];
      await discard(reply).catch(() => {});
      return outcomeOf(reply);
    } catch (error) {
      if (isLate) return { status: 0, error: `no reply within ${LIMITS.attemptMs / 1000} s` };
      const code = systemCodeOf(error) ?? "an unknown cause";
      const cause = /CERT|SIGNATURE/.test(code) ? "the receiver's certificate is not trusted" : "the request failed";
      return { status: 0, error: CAUSES[code] ?? `${cause} (${code})`, isFinal: code === PRIVATE_TARGET };
    } finally {
      clearTimeout(deadline);
      stop?.removeEventListener("abort", hangUp);
    }
  }

  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  #resolveOnce(hostname: string): Promise<LookupAddress[]> {
    const found = this.#lookups.get(hostname) ?? this.resolve(hostname).finally(() => this.#lookups.delete(hostname));
    this.#lookups.set(hostname, found);
    return found;
  }
}

/** Reading a short reply to its end keeps the connection usable. Leaving the loop early closes it. */
async function discard(reply: http.IncomingMessage): Promise<void> {
  let bytes = 0;
  for await (const chunk of reply) {
    bytes += (chunk as Buffer).length;
    if (bytes > LIMITS.replyBytes) return;
  }
}

function outcomeOf({ statusCode: status = 0, headers }: http.IncomingMessage): Outcome {
  if (status >= 200 && status < 300) return { status, error: "" };
  const advice = status >= 300 && status < 400 ? ", a redirect, which is never followed: give the final URL" : "";
  const retryAfter = headers["retry-after"] ?? "";
  const retryAfterMs = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now() || 0;
  return { status, error: `the receiver answered ${status}${advice}`, isFinal: status === 410, retryAfterMs };
}
