import type { IncomingMessage } from "node:http";
import type { Directory, Token } from "../../session/directory.ts";
import type { Gateway } from "../../session/gateway.ts";
import { type Login, type LoginAttempt, presenting } from "../../session/login.ts";
import { Refusal } from "../../session/refusal.ts";
import type { Connection, Session } from "../../session/session.ts";
import { statusOf } from "./errors.ts";
import type { Exchange } from "./exchange.ts";
import { namedResource, type Presented } from "./request/credentials.ts";
import { applicationOf, type Head } from "./request/head.ts";
import { describe } from "./request/secrets.ts";

export interface Caller {
  ip: string;
  tls: boolean;
  serverName: string | undefined;
}

const NO_TOKEN = 'this needs a live Gate token: send "Authorization: Bearer <token>", or give it as the password';

/** A session, for as long as a connection's requests would all be admitted to it. */
export class HttpSession implements Connection {
  readonly #running = new Set<Exchange>();
  readonly #configuration: object;
  #retired = false;
  #reason: string | undefined;

  constructor(
    readonly session: Session,
    private readonly expiresAt: number,
  ) {
    session.open(this);
    this.#configuration = session.configuration;
  }

  /** Each request is a new arrival: whatever could change the outcome of a login calls for another. */
  get isCurrent(): boolean {
    return !this.#retired && this.session.configuration === this.#configuration && Date.now() < this.expiresAt;
  }

  run(exchange: Exchange): void {
    this.#running.add(exchange);
    exchange.onEnd(() => {
      this.#running.delete(exchange);
      if (this.#retired) this.retire();
    });
  }

  /** Takes no more requests, and closes once those that run have ended. */
  retire(): void {
    this.#retired = true;
    if (this.#running.size === 0) this.session.close(this.#reason);
  }

  terminate(refusal: Refusal): void {
    this.#reason = refusal.message;
    for (const exchange of this.#running) exchange.fail(refusal);
    this.retire();
  }

  terminateWhenIdle(refusal: Refusal): void {
    this.#reason = refusal.message;
    for (const exchange of this.#running) if (exchange.endless) exchange.fail(refusal);
    this.retire();
  }
}

export function logIn(gateway: Gateway, caller: Caller, head: Head, presented: Presented | undefined) {
  const directory = gateway.whyClosed() ? undefined : gateway.directoryForLogin();
  const userName = presented && directory?.identityHolding(presented.token)?.user.name;
  const resource = presented?.onlyFor ?? resourceNamedBy(head, presented, userName);
  const attempt: LoginAttempt = {
    protocol: "http",
    // No resource has a `+` in its name, and one here would move the end of the user's.
    login: userName && resource ? `${userName}+${resource.replaceAll("+", " ")}` : (userName ?? ""),
    serverName: hostNamingResource(directory, head.host.replace(/:\d+$/, ""), caller.serverName),
    howToNameResource: "send X-Gate-Resource",
    client: { ip: caller.ip, application: applicationOf(head), tls: caller.tls },
  };
  return gateway.admit(attempt, async (login) => {
    try {
      if (!presented || !userName) throw new Refusal("unauthenticated", NO_TOKEN);
      let token: Token | undefined;
      await login.authenticate(async (tokens, salt) => {
        token = await presenting(presented.token)(tokens, salt);
        return token;
      });
      return new HttpSession(login.authorize(), token?.expiresAt ?? 0);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      login.audit.attempted = { request: describe(head.method, head.path + head.search).text, status: statusOf(error) };
      // The pipeline's wording is for clients that have a user name and a password.
      throw error.kind === "unauthenticated" ? new Refusal(error.kind, NO_TOKEN) : error;
    }
  });
}

export function resourceNamedBy(head: Head, presented: Presented | undefined, userName: string | undefined) {
  const prefix = `${userName}+`;
  const suffix = presented?.basicUser?.startsWith(prefix) ? presented.basicUser.slice(prefix.length) : undefined;
  return namedResource(head.headers) ?? suffix;
}

/** Audits a request that was refused before anyone could be admitted for it. */
export function auditUnread(gateway: Gateway, { ip, tls }: Caller, refusal: Refusal, message?: IncomingMessage): void {
  const attempt = { protocol: "http", login: "", client: { ip, tls, application: "" } };
  const refuse = (login: Login) => {
    const request = message && describe(message.method ?? "", message.url ?? "").text;
    login.audit.attempted = { request, status: statusOf(refusal) };
    throw refusal;
  };
  // The caller is sent this refusal already.
  gateway.admit(attempt, refuse).catch(() => {});
}

/** Host comes first, since it belongs to the request and the TLS server name only to its connection. */
export function hostNamingResource(
  directory: Directory | undefined,
  host: string,
  serverName: string | undefined,
): string {
  const label = host.split(".")[0]?.toLowerCase();
  if (!serverName || [...(directory?.resources.keys() ?? [])].some((name) => name.toLowerCase() === label)) return host;
  return serverName;
}
