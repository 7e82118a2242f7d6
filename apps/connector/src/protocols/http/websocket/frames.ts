import { Unmaskable } from "../../../masking/json-masker.ts";
import { HeldMessage } from "../../../masking/json-messages.ts";

/** RFC 6455, section 5.2. */
export const OPCODES = { continuation: 0, text: 1, binary: 2, close: 8, ping: 9, pong: 10 } as const;

/** A whole message, or a control frame. */
export interface Message {
  opcode: number;
  payload: Buffer;
}

const FINAL = 0x80;
const RESERVED_BITS = 0x70;
const [LENGTH_IN_16_BITS, LENGTH_IN_64_BITS] = [126, 127];
const CONTROL_BYTES = 125;
const KNOWN_OPCODES = new Set<number>(Object.values(OPCODES));

const invalid = () => new Unmaskable("its frames are not plain WebSocket frames");

/** Reads what a server sends, where no extension was agreed, and joins the fragments of each message. */
export class MessageReader {
  #head: number[] = [];
  #frame: { opcode: number; isFinal: boolean; missing: number } | undefined;
  /** The opcode of the message that has begun. Control frames may come between its fragments. */
  #begun: number | undefined;
  readonly #data = new HeldMessage();
  readonly #control = new HeldMessage();

  *read(chunk: Buffer): Generator<Message> {
    let at = 0;
    while (at < chunk.length) {
      if (!this.#frame) this.#readHead(chunk.readUInt8(at++));
      const frame = this.#frame;
      if (!frame) continue;
      const isControl = frame.opcode >= OPCODES.close;
      const held = isControl ? this.#control : this.#data;
      const piece = chunk.subarray(at, at + frame.missing);
      at += piece.length;
      frame.missing -= piece.length;
      // A piece that waits must not keep its whole chunk alive.
      held.add(frame.isFinal && frame.missing === 0 ? piece : Buffer.from(piece));
      if (frame.missing > 0) return;
      this.#frame = undefined;
      if (!frame.isFinal) continue;
      if (!isControl) this.#begun = undefined;
      yield { opcode: frame.opcode, payload: held.take() };
    }
  }

  #readHead(byte: number): void {
    this.#head.push(byte);
    const [first = 0, second, ...extended] = this.#head;
    if (second === undefined) return;
    if (extended.length < (second === LENGTH_IN_64_BITS ? 8 : second === LENGTH_IN_16_BITS ? 2 : 0)) return;
    this.#head = [];
    const opcode = first & 0x0f;
    const isFinal = (first & FINAL) !== 0;
    const missing = extended.length > 0 ? extended.reduce((length, digit) => length * 256 + digit) : second;
    // The top bit of the second byte marks a frame that is scrambled, as only a client's may be.
    if (first & RESERVED_BITS || second > LENGTH_IN_64_BITS || !KNOWN_OPCODES.has(opcode)) throw invalid();
    if (opcode >= OPCODES.close) {
      if (!isFinal || missing > CONTROL_BYTES) throw invalid();
      this.#frame = { opcode, isFinal, missing };
      return;
    }
    if ((opcode === OPCODES.continuation) !== (this.#begun !== undefined)) throw invalid();
    this.#begun ??= opcode;
    this.#frame = { opcode: this.#begun, isFinal, missing };
  }
}

export function frameOf({ opcode, payload }: Message): Buffer {
  const { length } = payload;
  const head = Buffer.alloc(length < LENGTH_IN_16_BITS ? 2 : length <= 0xffff ? 4 : 10);
  head[0] = FINAL | opcode;
  if (head.length === 2) head[1] = length;
  else if (head.length === 4) head.fill(LENGTH_IN_16_BITS, 1, 2).writeUInt16BE(length, 2);
  else head.fill(LENGTH_IN_64_BITS, 1, 2).writeUInt32BE(length, 6);
  return Buffer.concat([head, payload]);
}

/** `reason` is ASCII, so that it may be cut anywhere. */
export function closeFrame(code: number, reason: string): Buffer {
  const payload = Buffer.concat([Buffer.from([code >> 8, code & 0xff]), Buffer.from(reason)]);
  return frameOf({ opcode: OPCODES.close, payload: payload.subarray(0, CONTROL_BYTES) });
}
