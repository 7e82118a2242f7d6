import { encodeSsh, type SshField, SshReader } from "@gate/shared/crypto/ssh-wire";
import { Refusal } from "../../../session/refusal.ts";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { message } from "../wire/messages.ts";

/** SFTP version 3: draft-ietf-secsh-filexfer-02 §3. */
export const Sftp = {
  Init: 1,
  Version: 2,
  Open: 3,
  Close: 4,
  Read: 5,
  Write: 6,
  Lstat: 7,
  Fstat: 8,
  Setstat: 9,
  Fsetstat: 10,
  Opendir: 11,
  Readdir: 12,
  Remove: 13,
  Mkdir: 14,
  Rmdir: 15,
  Realpath: 16,
  Stat: 17,
  Rename: 18,
  Readlink: 19,
  Symlink: 20,
  Status: 101,
  Handle: 102,
  Data: 103,
  Name: 104,
  Extended: 200,
} as const;

export const Status = { Ok: 0, Eof: 1, NoSuchFile: 2, PermissionDenied: 3, Failure: 4, Unsupported: 8 } as const;

const LENGTH_BYTES = 4;
/** Enough for all that comes before the contents of a write: a handle has at most 256 bytes. */
const BULK_HEAD_BYTES = 512;
const MAX_PIECES = 64;

export function sftpPacket(type: number, ...fields: SshField[]): Buffer {
  return encodeSsh(message(type, ...fields));
}

/** A whole packet, in the pieces that it came in. A file's contents pass without being copied. */
export class Packet {
  readonly type: number;
  readonly #head: Buffer;

  constructor(
    readonly pieces: Buffer[],
    readonly length: number,
  ) {
    const start = joined(pieces, Math.min(length, BULK_HEAD_BYTES));
    this.type = start.readUInt8(LENGTH_BYTES);
    this.#head = this.type === Sftp.Write || this.type === Sftp.Data ? start : joined(pieces, length);
  }

  /** Stands after the type. */
  reader(): SshReader {
    return new SshReader(this.#head, LENGTH_BYTES + 1);
  }
}

function joined(pieces: Buffer[], length: number): Buffer {
  const [first] = pieces;
  return first && first.length >= length ? first.subarray(0, length) : Buffer.concat(pieces, length);
}

/** Cuts one direction of a channel into packets. */
export class PacketFramer {
  buffered = 0;
  #chunks: Buffer[] = [];
  #tidied = 0;

  /** `sender` is named in errors. */
  constructor(private readonly sender: string) {}

  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.buffered += chunk.length;
    // Tiny chunks would each keep a larger buffer alive.
    if (this.#chunks.length - this.#tidied < MAX_PIECES) return;
    this.#chunks.push(Buffer.concat(this.#chunks.splice(this.#tidied)));
    this.#tidied = this.#chunks.length;
  }

  next(): Packet | undefined {
    if (this.buffered < LENGTH_BYTES) return undefined;
    const length = LENGTH_BYTES + joined(this.#chunks, LENGTH_BYTES).readUInt32BE();
    if (length === LENGTH_BYTES || length > SSH_LIMITS.sftpPacketBytes) {
      const limit = SSH_LIMIT.sftpPacketBytes;
      throw new Refusal("malformed", `${this.sender} sent something that is not an SFTP packet of up to ${limit}`);
    }
    if (this.buffered < length) return undefined;
    const pieces: Buffer[] = [];
    for (let missing = length; missing > 0; ) {
      const chunk = this.#chunks.shift() ?? Buffer.alloc(0);
      if (chunk.length > missing) this.#chunks.unshift(chunk.subarray(missing));
      pieces.push(chunk.subarray(0, missing));
      missing -= chunk.length;
    }
    this.buffered -= length;
    this.#tidied = Math.min(this.#tidied, this.#chunks.length);
    return new Packet(pieces, length);
  }
}
