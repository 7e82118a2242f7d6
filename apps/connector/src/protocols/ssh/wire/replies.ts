import { MalformedSsh } from "@gate/shared/crypto/ssh-wire";
import { Refusal } from "../../../session/refusal.ts";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";

/** `details` is what follows in a global request's success, such as the port that was bound. */
export type Reply = (succeeded: boolean, details?: Buffer) => void;

export const NO_REPLY: Reply = () => {};

function checkRoom(queue: unknown[]): void {
  if (queue.length < SSH_LIMITS.unansweredRequests) return;
  throw new Refusal("limit", `more requests wait for their replies than ${SSH_LIMIT.unansweredRequests}`);
}

/** Replies name no request (RFC 4254 §4), so they leave in the requests' order, whichever is decided first. */
export class OwedReplies {
  readonly #slots: { answer?: Parameters<Reply> }[] = [];

  constructor(private readonly send: Reply) {}

  owe(wanted: boolean): Reply {
    if (!wanted) return NO_REPLY;
    checkRoom(this.#slots);
    const slot: { answer?: Parameters<Reply> } = {};
    this.#slots.push(slot);
    return (...answer) => {
      slot.answer ??= answer;
      for (let first = this.#slots[0]; first?.answer; first = this.#slots[0]) {
        this.#slots.shift();
        this.send(...first.answer);
      }
    };
  }
}

export class AwaitedReplies {
  readonly #waiting: Reply[] = [];

  /** Returns whether the request must ask for a reply. */
  expect(reply: Reply): boolean {
    if (reply === NO_REPLY) return false;
    checkRoom(this.#waiting);
    this.#waiting.push(reply);
    return true;
  }

  settle(succeeded: boolean, details?: Buffer): void {
    const reply = this.#waiting.shift();
    if (!reply) throw new MalformedSsh("a reply answers no request");
    reply(succeeded, details);
  }

  failAll(): void {
    for (const reply of this.#waiting.splice(0)) reply(false);
  }
}
