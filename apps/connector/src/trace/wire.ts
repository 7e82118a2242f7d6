import type { Socket } from "node:net";
import type { Encoding } from "../sql/encodings.ts";
import type { TraceOptions } from "./tracer.ts";

export type Side = "client" | "server";

/** A statement that the client has prepared. */
export interface KnownStatement {
  text: string;
  /** Encoded as in the protocol's own message. */
  parameterTypes?: Buffer | undefined;
}

/** What a relay knows of a session's past, and a trace that begins in its middle has missed. */
export interface Past {
  encoding: Encoding;
  /** Whether a backslash escapes in an ordinary string. */
  backslashEscapes: boolean;
  /** Whether a request is still being answered. */
  isBusy: boolean;
  /** By its name, or in MySQL by its id. */
  statement(name: string): KnownStatement | undefined;
}

/** The client's side of a relay. Masks have been applied to what passes there, and Gate's own queries never do. */
export interface Wire extends Past {
  socket: Socket;
  /** Whether the next byte from that side begins a message. */
  isBetweenMessages(from: Side): boolean;
}

/** One viewer's trace of one session. */
export interface TraceRequest extends TraceOptions {
  id: string;
  sessionId: string;
}

export interface TraceBatch {
  /** Events, as JSON lines. */
  lines: string;
  isLast: boolean;
}

/** The process that has a session. */
export interface TraceSource {
  read(request: TraceRequest): Promise<TraceBatch>;
  end(id: string): void;
}
