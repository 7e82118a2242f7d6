import type { Socket } from "node:net";
import { hangUp } from "../../../net/hang-up.ts";
import type { Session } from "../../../session/session.ts";
import type { Upstream } from "../login/upstream.ts";
import { stopBackend } from "../stop-backend.ts";
import { TERMINATE } from "../wire/frontend.ts";

/** Takes the events of an upstream's socket. */
export interface LineListener {
  data(chunk: Buffer): void;
  drain(): void;
  close(): void;
}

/** How a session ends: with everything answered, with answers owed to a client that has gone, or by Gate's decision. */
export type Ending = "answered" | "abandoned" | "stopped";

/** A session's way to its upstream: a connection of its own, or its turns on those of a pool. */
export interface Line {
  /** Absent while a pooled session has no connection. */
  readonly socket: Socket | undefined;
  listen(listener: LineListener): void;
  cancel(): Promise<void>;
  close(ending: Ending): void;
}

export class OwnLine implements Line {
  readonly socket: Socket;

  constructor(
    private readonly upstream: Upstream,
    private readonly session: Session,
  ) {
    this.socket = upstream.socket;
  }

  listen({ data, drain, close }: LineListener): void {
    this.socket.on("data", data).on("drain", drain).on("close", close).resume();
  }

  cancel(): Promise<void> {
    return this.upstream.cancel();
  }

  close(ending: Ending): void {
    if (ending === "answered") hangUp(this.socket, TERMINATE);
    else if (ending === "abandoned") this.socket.destroy();
    else stopBackend(this.session, this.upstream);
  }
}
