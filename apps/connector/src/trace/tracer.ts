import type { JsonObject } from "@bufbuild/protobuf";
import { Decoder, type Listener, type Message } from "./decoder.ts";
import { createGrammar as mysql } from "./mysql/grammar.ts";
import { createGrammar as postgres } from "./postgres/grammar.ts";
import type { TraceQueue } from "./queue.ts";
import type { Past, Side } from "./wire.ts";

export const GRAMMARS = { postgres, mysql };

export interface TraceOptions {
  protocol: keyof typeof GRAMMARS;
  valueLength: number;
  hideRows: boolean;
}

/** Turns one connection's bytes into timed events in a queue. */
export class Tracer implements Listener {
  readonly decoder: Decoder;
  /** When each side last sent anything. */
  readonly #heardAt: Partial<Record<Side, number>> = {};

  constructor(
    private readonly queue: TraceQueue,
    private readonly connection: number,
    private readonly options: TraceOptions,
    past?: Past,
  ) {
    const { protocol, valueLength } = options;
    this.decoder = new Decoder(GRAMMARS[protocol]({ listener: this, valueLength, past }), this);
  }

  get wantsData(): boolean {
    return !this.options.hideRows && this.queue.hasRoom(true);
  }

  readonly push = (from: Side, chunk: Buffer): void => {
    this.#heardAt[from] = performance.now();
    this.decoder.push(from, chunk);
  };

  note(type: string, fields?: JsonObject): void {
    if (this.queue.hasRoom(false)) this.queue.note(this.connection, type, fields);
    else this.queue.drop(type, 0);
  }

  hear(from: Side, { type, fields, isData = false }: Message, bytes: number): void {
    const { queue, connection } = this;
    if (!queue.hasRoom(isData)) {
      queue.drop(type, bytes);
      return;
    }
    const at = this.#heardAt[from] ?? 0;
    const elapsed = at - (this.#heardAt[from === "client" ? "server" : "client"] ?? at);
    queue.add(at, {
      connection,
      from,
      type,
      bytes,
      elapsed_ms: Math.max(0, Math.round(elapsed * 1000)) / 1000,
      fields,
    });
  }
}
