import type { JsonObject } from "@bufbuild/protobuf";
import { Refusal } from "../session/refusal.ts";
import type { Display } from "./display.ts";
import { type Frame, Framer, type Layout, READ_BYTES } from "./frames.ts";
import type { Owed } from "./memory.ts";
import type { Past, Side } from "./wire.ts";

/** A decoder fills it in as it reads, so that a message that breaks off still shows its start. */
export interface Message {
  type: string;
  fields: JsonObject;
  /** Set on rows and on the data of `COPY` and `LOAD DATA`, which come by the million. */
  isData?: boolean;
}

export interface Listener {
  /** While false, the values in data are not read. */
  readonly wantsData: boolean;
  hear(from: Side, message: Message, bytes: number): void;
}

export interface DecoderOptions {
  listener: Listener;
  valueLength: number;
  /** Absent when the trace sees the connection from its first byte. */
  past?: Past | undefined;
}

/** Reads the messages of one connection in a protocol. Each function may throw on bytes that make no sense. */
export interface Grammar {
  layouts: Record<Side, Layout>;
  state: { display: Display; owed: Owed<unknown> };
  read(from: Side, frame: Frame, message: Message): void;
  secured?(): void;
}

/** Turns a connection's bytes into messages, however they are split. It never throws, whatever the bytes. */
export class Decoder {
  readonly #framers: Record<Side, Framer>;

  constructor(
    private readonly grammar: Grammar,
    private readonly listener: Listener,
  ) {
    this.#framers = { client: this.#framer("client"), server: this.#framer("server") };
  }

  push(from: Side, chunk: Buffer): void {
    this.#framers[from].push(chunk);
  }

  /** What comes from here on has been decrypted. */
  secured(): void {
    this.grammar.secured?.();
    this.#framers.client = this.#framer("client");
  }

  /** Every request from before the trace has been answered, and every one since. */
  settled(): void {
    const { display, owed } = this.grammar.state;
    display.secrets.hasMissed = false;
    owed.settle();
  }

  end(): void {
    for (const from of ["client", "server"] as const) {
      const { pendingBytes, isStopped } = this.#framers[from];
      if (pendingBytes > 0 && !isStopped) this.listener.hear(from, { type: "Incomplete", fields: {} }, pendingBytes);
    }
  }

  #framer(from: Side): Framer {
    const problem = "a message's length makes no sense, so nothing more from this side can be read";
    const { layouts } = this.grammar;
    return new Framer(
      layouts[from],
      (frame) => this.#read(from, frame),
      () => this.listener.hear(from, { type: "Malformed", fields: { problem } }, 0),
    );
  }

  #read(from: Side, frame: Frame): void {
    const message: Message = { type: "Unknown", fields: {} };
    try {
      this.grammar.read(from, frame, message);
    } catch (error) {
      if (frame.unread > 0) message.fields.problem = `only its first ${READ_BYTES} bytes are read`;
      else message.fields.problem = error instanceof Refusal ? error.message : "its fields cannot be read";
    }
    if (frame.packets > 1) message.fields.packets = frame.packets;
    this.listener.hear(from, message, frame.size);
  }
}
