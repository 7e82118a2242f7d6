import type { Socket } from "node:net";
import { LIMIT } from "../../../limits.ts";
import { PeerClosed } from "../../../net/socket-reader.ts";
import type { RunQuery } from "../../../sql/mysql/catalog.ts";
import { CodedRefusal } from "../errors.ts";
import { type Channel, PacketWriter } from "../wire/channel.ts";
import { FieldReader, malformed } from "../wire/fields.ts";
import { PacketStream } from "../wire/packet-stream.ts";
import { Command, command, Marker, readError, withDatabase } from "../wire/packets.ts";
import { type Observer, Response, type Shape } from "./response.ts";

/** The way to the upstream. MySQL answers one command at a time, and the answer streams to the client. */
export class Link {
  readonly #writer: PacketWriter;
  readonly #stream: PacketStream;
  #pending: { response: Response; resolve(): void; reject(error: unknown): void } | undefined;
  #isSendingFile = false;
  /** The upstream's last words, if it ended the session. */
  farewell: string | undefined;
  /** Goes to the client with the next OK, as a change of the session's state. */
  databaseToReport: string | undefined;

  /** `onFault` gets what must end the session. */
  constructor(
    readonly server: Socket,
    private readonly client: Channel,
    private readonly onFault: (error: unknown) => void,
  ) {
    this.#writer = new PacketWriter(server);
    const handler = {
      passes: (firstByte: number, length: number) => this.#pending?.response.passes(firstByte, length) ?? false,
      inspect: (payload: Buffer) => this.#inspect(payload),
    };
    this.#stream = new PacketStream(handler, client, LIMIT.heldReplyBytes);
    server.on("data", (chunk: Buffer) => this.#receive(chunk)).resume();
  }

  get isWaiting(): boolean {
    return this.#pending !== undefined;
  }

  get isMidPayload(): boolean {
    return this.#stream.isMidPayload;
  }

  /** Sends a command that has no answer. */
  async post(payload: Buffer): Promise<void> {
    this.#writer.sequence = 0;
    await this.#write(payload);
  }

  /** Resolves once the whole answer has gone to the client. */
  exchange(payload: Buffer, shape: Shape, observer: Observer): Promise<Response> {
    const response = new Response(shape, observer);
    return new Promise((resolve, reject) => {
      if (!this.server.writable) throw new PeerClosed();
      this.#pending = { response, resolve: () => resolve(response), reject };
      this.#writer.sequence = 0;
      this.#writer.write(payload);
    });
  }

  /** A query of Gate's own on the client's connection. */
  readonly query: RunQuery = async (sql) => {
    const rows: (string | null)[][] = [];
    let failure: Buffer | undefined;
    await this.exchange(command(Command.Query, Buffer.from(sql)), "results", {
      isHidden: true,
      onRow(row) {
        const [reader, values] = [new FieldReader(row), [] as (string | null)[]];
        while (!reader.isAtEnd) values.push(reader.value()?.toString("latin1") ?? null);
        rows.push(values);
        return undefined;
      },
      onError(payload) {
        failure = payload;
        return undefined;
      },
    });
    if (failure) throw new CodedRefusal("unavailable", readError(failure));
    return rows;
  };

  /** Carries a file from the client, up to the empty packet that ends it. */
  readonly sendFile = (): void => {
    const { sequence } = this.#stream;
    this.#isSendingFile = true;
    const copy = async () => {
      this.#writer.sequence = sequence + 1;
      for (let length = 1; length > 0; ) {
        const part = await this.client.read();
        ({ length } = part);
        this.#isSendingFile = length > 0;
        await this.#write(part);
      }
    };
    // The request must reach the client, and be numbered, before its answer is read.
    queueMicrotask(() => copy().catch(this.onFault));
  };

  fail(error: unknown): void {
    this.#pending?.reject(error);
  }

  async #write(payload: Buffer): Promise<void> {
    const { server } = this;
    this.#writer.write(payload);
    if (!server.writableNeedDrain || server.destroyed) return;
    await new Promise<void>((resolve) => {
      const done = () => {
        server.off("drain", done).off("close", done);
        resolve();
      };
      server.on("drain", done).on("close", done);
    });
  }

  #inspect(payload: Buffer): Buffer | undefined {
    const pending = this.#pending;
    if (!pending) {
      // A server says why before it closes an idle connection.
      if (payload[0] !== Marker.Error) throw malformed("the upstream spoke out of turn");
      this.farewell = readError(payload).message;
      this.client.sequence = this.#stream.sequence;
      return payload;
    }
    // The server would take the rest of the file for commands, which nobody has judged.
    if (this.#isSendingFile) throw malformed("the upstream answered before the file had ended");
    const database = pending.response.isOk(payload) && this.databaseToReport;
    if (database) this.databaseToReport = undefined;
    const forwarded = pending.response.inspect(database ? withDatabase(payload, database) : payload);
    if (pending.response.isDone) {
      this.#pending = undefined;
      pending.resolve();
    }
    return forwarded;
  }

  #receive(chunk: Buffer): void {
    const { socket } = this.client;
    socket.cork();
    try {
      this.#stream.push(chunk);
    } catch (error) {
      this.onFault(error);
    } finally {
      socket.uncork();
    }
    if (socket.writableNeedDrain) this.server.pause();
  }
}
