import { receive, send } from "../sql/aside/line.ts";
import type { Desk } from "./desk.ts";
import { type Message, type Outcome, Peer, unwrap } from "./peer.ts";

/** A worker's line to the primary process. */
export class Primary extends Peer<Desk> {
  constructor() {
    super(send<Message>);
  }

  /**
   * Blocks until it is answered, so that the pipeline can take a quota or a limit in mid-stride as it does in one
   * process. The primary never blocks on a worker, so this cannot deadlock.
   */
  ask<Name extends keyof Desk>(name: Name, ...args: Parameters<Desk[Name]>): ReturnType<Desk[Name]> {
    send<Message>({ name, args, blocks: true });
    return unwrap(receive<Outcome>());
  }
}
