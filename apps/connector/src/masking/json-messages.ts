import { JsonMasker, type JsonMasking, type Masker, Unmaskable } from "./json-masker.ts";
import { JSON_LIMIT, JSON_LIMITS } from "./limits.ts";

const NO_BYTES = Buffer.alloc(0);
const PACKET_SEPARATOR = "\x1e";

/** Gathers a message that comes in pieces. */
export class HeldMessage {
  #pieces: Buffer[] = [];
  #bytes = 0;

  add(piece: Buffer): void {
    this.#bytes += piece.length;
    if (this.#bytes > JSON_LIMITS.messageBytes)
      throw new Unmaskable(`a message in it is over ${JSON_LIMIT.messageBytes}`);
    if (piece.length > 0) this.#pieces.push(piece);
  }

  take(): Buffer {
    this.#bytes = 0;
    return Buffer.concat(this.#pieces.splice(0));
  }
}

export function maskJson(json: Buffer, masking: JsonMasking): Buffer {
  const masker = new JsonMasker(masking);
  return Buffer.concat([masker.write(json), masker.end()]);
}

/**
 * Text without a `{` has no key, and passes. Any other must be JSON, though it may stand in an envelope: Socket.IO
 * writes digits before it, and STOMP headers before it and a NUL after.
 */
export function maskTextMessage(message: Buffer, masking: JsonMasking): Buffer {
  const object = message.indexOf("{");
  if (object < 0) return message;
  const array = message.subarray(0, object).indexOf("[");
  const end = message.at(-1) === 0 ? message.length - 1 : message.length;
  const from = (start: number) =>
    Buffer.concat([message.subarray(0, start), maskJson(message.subarray(start, end), masking), message.subarray(end)]);
  if (message.subarray(0, array < 0 ? object : array).includes('"')) return from(0);
  return from(array < 0 ? object : array);
}

/** Masks what Socket.IO sends by long polling, as it does before it has a WebSocket or in place of one. */
export class PacketMasker implements Masker {
  readonly #body = new HeldMessage();

  constructor(private readonly masking: JsonMasking) {}

  write(chunk: Buffer): Buffer {
    this.#body.add(chunk);
    return NO_BYTES;
  }

  end(): Buffer {
    const packets = this.#body.take().toString("latin1").split(PACKET_SEPARATOR);
    if (packets.some((packet) => packet.startsWith("b"))) throw new Unmaskable("a message in it is binary");
    const masked = packets.map((one) => maskTextMessage(Buffer.from(one, "latin1"), this.masking).toString("latin1"));
    return Buffer.from(masked.join(PACKET_SEPARATOR), "latin1");
  }
}
