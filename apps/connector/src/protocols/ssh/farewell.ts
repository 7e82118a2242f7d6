import type { Refusal } from "../../session/refusal.ts";
import { SSH_LIMITS } from "./limits.ts";
import { endRefused, noticeOf } from "./refusals.ts";
import { DEAF } from "./wire/channel.ts";
import { OpenFailure, shown } from "./wire/messages.ts";
import { type Opening, Peer, type PeerListener } from "./wire/peer.ts";
import type { Reply } from "./wire/replies.ts";
import type { Transport } from "./wire/transport.ts";

/** A connection without an upstream. For a moment it answers everything with one refusal, and then it closes. */
export class Farewell implements PeerListener {
  readonly #timer: NodeJS.Timeout;

  static start(client: Transport, refusal: Refusal): void {
    new Peer(client, new Farewell(client, refusal)).start();
  }

  constructor(
    private readonly client: Transport,
    private readonly refusal: Refusal,
  ) {
    this.#timer = setTimeout(() => this.failed(), SSH_LIMITS.farewellMs).unref();
  }

  opening(opening: Opening): void {
    if (opening.type !== "session") {
      opening.refuse(OpenFailure.Prohibited, shown(this.refusal.message));
      return;
    }
    const channel = opening.accept();
    let hasTerminal = false;
    channel.listener = {
      ...DEAF,
      request: (type, _body, reply) => {
        reply(true);
        hasTerminal ||= type === "pty-req";
        if (["shell", "exec", "subsystem"].includes(type)) endRefused(channel, noticeOf(this.refusal, hasTerminal));
      },
    };
  }

  /** A bare failure of `-R` would tell the user nothing. */
  request(name: string, _body: Buffer, reply: Reply): void {
    if (name.includes("forward")) this.failed();
    else reply(false);
  }

  active(): void {}

  failed(): void {
    this.client.disconnect(this.refusal.message);
  }

  closed(): void {
    clearTimeout(this.#timer);
  }
}
