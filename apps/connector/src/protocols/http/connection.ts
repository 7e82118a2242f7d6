import type { IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import { type Admission, admit } from "../../data-api/http/admission.ts";
import { serveData } from "../../data-api/http/serve.ts";
import { clientIp } from "../../net/addresses.ts";
import { serverNameOf } from "../../net/client-tls.ts";
import { hangUp } from "../../net/hang-up.ts";
import { asRefusal, Refusal } from "../../session/refusal.ts";
import { isTicket, presentedPass, redeemTicket } from "./browser-sign-in.ts";
import type { HttpContext } from "./call.ts";
import { rawErrorReply, StatusRefusal } from "./errors.ts";
import { Exchange, type ExchangeKind } from "./exchange.ts";
import { Habit } from "./habit.ts";
import { HTTP_LIMIT, HTTP_LIMITS } from "./limits.ts";
import { auditUnread, type Caller, type HttpSession, logIn } from "./login.ts";
import { proxy } from "./proxy.ts";
import type { Presented } from "./request/credentials.ts";
import type { Head } from "./request/head.ts";

/** A caller's connection. Its requests run one at a time, and share a session while they come from the same caller. */
export class ClientConnection {
  readonly #caller: Caller;
  #admitted: { claim: string; session: HttpSession } | undefined;
  #habit: Habit | undefined;
  /** Whether the last request was one for the Data API. */
  #database: { claim: string; directory: object; admission: Admission | undefined } | undefined;
  #current: Exchange | undefined;
  #waiting = 0;
  #refused = false;

  constructor(
    private readonly socket: Socket,
    private readonly context: HttpContext,
  ) {
    this.#caller = { ip: clientIp(socket), tls: socket instanceof TLSSocket, serverName: serverNameOf(socket) };
    socket.once("close", () => this.#admitted?.session.retire());
  }

  receive(request: IncomingMessage, response: ServerResponse, kind: ExchangeKind): void {
    const begin = () => {
      if (this.#refused) return;
      this.#current = new Exchange(request, response, kind);
      void this.#serve(this.#current);
    };
    // Node hands over pipelined requests at once, and gives each response the socket in its turn.
    if (response.socket) begin();
    else if (++this.#waiting > HTTP_LIMITS.pipelineDepth) {
      // Node would go on reading them, so the connection cannot wait for the running one.
      this.#current?.fail(
        new StatusRefusal("busy", 429, `more requests are pipelined than ${HTTP_LIMIT.pipelineDepth}`),
      );
      this.socket.destroy();
    } else {
      response.once("socket", () => {
        this.#waiting--;
        queueMicrotask(begin);
      });
    }
  }

  /** Ends a connection that cannot be read any further. A whole request that is running gets its answer first. */
  refuse(refusal: Refusal): void {
    if (this.#refused) return;
    this.#refused = true;
    const exchange = this.#current;
    if (exchange && !exchange.request.complete) {
      exchange.fail(refusal);
      hangUp(this.socket);
      return;
    }
    if (this.socket.bytesRead > 0) auditUnread(this.context.gateway, this.#caller, refusal);
    const farewell = () => hangUp(this.socket, this.#waiting > 0 ? undefined : rawErrorReply(refusal));
    if (exchange && !exchange.response.writableFinished) exchange.response.prependOnceListener("finish", farewell);
    else farewell();
  }

  async #serve(exchange: Exchange): Promise<void> {
    const { context } = this;
    try {
      const { head, habit, presented, claim } = this.#read(exchange);
      if (isTicket(head)) return this.#redeem(exchange, head);
      const admission = presented && this.#forDatabase(head, presented, claim);
      if (admission) return await serveData({ options: context, exchange, head, presented, admission });
      const admitted = await this.#sessionFor(head, presented, claim);
      if (this.socket.destroyed) admitted.retire();
      if (exchange.ended || this.socket.destroyed) return;
      if (!presented) throw new Refusal("internal", "a session was opened without a token");
      admitted.run(exchange);
      await proxy({ context, exchange, head, habit, presented, session: admitted.session, client: this.#caller });
    } catch (error) {
      if (!exchange.ended) exchange.fail(asRefusal(error, context.logger));
    }
  }

  /** As the browser sees it. */
  get #isSecure(): boolean {
    const scheme = this.context.settings.public_scheme;
    return scheme ? scheme === "https" : this.#caller.tls;
  }

  #redeem(exchange: Exchange, head: Head): void {
    try {
      redeemTicket(exchange, head, this.context.gateway, this.#isSecure);
    } catch (error) {
      // Without the request, whose ticket may still be good elsewhere.
      if (error instanceof Refusal) auditUnread(this.context.gateway, this.#caller, error);
      throw error;
    }
  }

  #read({ request, kind }: Exchange) {
    try {
      const websocket = kind === "websocket";
      const habit = this.#habit?.fits(request, websocket) ? this.#habit : new Habit(request, websocket);
      this.#habit = habit;
      const head = habit.headFor(request.url ?? "");
      const { presented, claim } = habit.credentials(() => presentedPass(head, this.context.gateway, this.#isSecure));
      return { head, habit, presented, claim };
    } catch (error) {
      if (error instanceof Refusal) auditUnread(this.context.gateway, this.#caller, error, request);
      throw error;
    }
  }

  #forDatabase(head: Head, presented: Presented, claim: string): Admission | undefined {
    const { gateway } = this.context;
    // An HTTP login refuses these, and audits that.
    if (gateway.whyClosed() || (gateway.services.requiresTls && !this.#caller.tls)) return undefined;
    const directory = gateway.directoryForLogin();
    const known = this.#database;
    const isAlike = known?.claim === claim && known.directory === directory;
    if (isAlike && Date.now() < (known.admission?.expiresAt ?? Infinity)) return known.admission;
    this.#database = { claim, directory, admission: admit(directory, this.#caller, head, presented) };
    return this.#database.admission;
  }

  async #sessionFor(head: Head, presented: Presented | undefined, claim: string): Promise<HttpSession> {
    const { gateway } = this.context;
    const known = this.#admitted;
    if (known?.claim === claim && known.session.isCurrent && !gateway.whyClosed()) return known.session;
    known?.session.retire();
    const session = await logIn(gateway, this.#caller, head, presented);
    this.#admitted = { claim, session };
    return session;
  }
}
