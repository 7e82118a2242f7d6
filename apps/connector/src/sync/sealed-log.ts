import { randomBytes, scrypt } from "node:crypto";
import { type FileHandle, open, readFile, rename } from "node:fs/promises";
import { promisify } from "node:util";
import { KEY_BYTES, seal, unseal } from "@gate/shared/crypto/aes-gcm";

const MAGIC = Buffer.from("gate sealed log 1\n");
const SALT_BYTES = 16;
const FILE_ID_BYTES = 16;
const HEADER_BYTES = MAGIC.length + SALT_BYTES + FILE_ID_BYTES;
const LENGTH_BYTES = 4;

/**
 * A file of encrypted records that grows at its end. Each is bound to its file and its place, so none can be changed,
 * moved or left out unnoticed. Calls must not overlap.
 */
export class SealedLog {
  #salt: Buffer = randomBytes(SALT_BYTES);
  #key: Promise<Buffer> | undefined;
  #file: FileHandle | undefined;
  #fileId = "";
  #count = 0;

  constructor(
    private readonly path: string,
    private readonly secret: string,
  ) {}

  /** Slow to derive, since the secret may be one that a person chose. */
  #derivedKey(): Promise<Buffer> {
    this.#key ??= promisify<string, Buffer, number, Buffer>(scrypt)(this.secret, this.#salt, KEY_BYTES);
    return this.#key;
  }

  /** A last record that a crash cut short is left out. Any other damage throws. */
  async read(): Promise<Buffer[]> {
    const bytes = await readFile(this.path);
    if (bytes.length < HEADER_BYTES || !bytes.subarray(0, MAGIC.length).equals(MAGIC)) {
      throw new Error("it is not in this release's format");
    }
    this.#salt = Buffer.from(bytes.subarray(MAGIC.length, MAGIC.length + SALT_BYTES));
    this.#key = undefined;
    const key = await this.#derivedKey();
    const fileId = bytes.toString("hex", HEADER_BYTES - FILE_ID_BYTES, HEADER_BYTES);
    const records: Buffer[] = [];
    for (let at = HEADER_BYTES; at + 2 * LENGTH_BYTES <= bytes.length; ) {
      const length = bytes.readInt32BE(at);
      // Otherwise a damaged length could pass for a cut, and undo the records behind it.
      if (length < 0 || length !== ~bytes.readInt32BE(at + LENGTH_BYTES)) throw new Error("it is damaged");
      const start = at + 2 * LENGTH_BYTES;
      at = start + length;
      if (at > bytes.length) break;
      const record = unseal(key, bytes.subarray(start, at), `${fileId} ${records.length}`);
      if (!record) throw new Error("it is damaged, or was written with another token or other labels");
      records.push(record);
    }
    return records;
  }

  /** Replaces the file in one step. */
  async rewrite(records: Iterable<Uint8Array>): Promise<void> {
    await this.close();
    const fileId = randomBytes(FILE_ID_BYTES);
    const file = await open(`${this.path}.new`, "w", 0o600);
    [this.#file, this.#fileId, this.#count] = [file, fileId.toString("hex"), 0];
    await file.appendFile(Buffer.concat([MAGIC, this.#salt, fileId]));
    await this.append(records);
    await file.datasync();
    await rename(`${this.path}.new`, this.path);
  }

  /** After a failure the file may end in half a record, and must be rewritten. */
  async append(records: Iterable<Uint8Array>): Promise<void> {
    if (!this.#file) throw new Error("the log is not open");
    const key = await this.#derivedKey();
    for (const record of records) {
      const sealed = seal(key, record, `${this.#fileId} ${this.#count++}`);
      const lengths = Buffer.alloc(2 * LENGTH_BYTES);
      lengths.writeInt32BE(sealed.length);
      lengths.writeInt32BE(~sealed.length, LENGTH_BYTES);
      await this.#file.appendFile(Buffer.concat([lengths, sealed]));
    }
  }

  /** Has the disk catch up, and does not wait for it. */
  syncSoon(): void {
    this.#file?.datasync().catch(() => {});
  }

  async close(): Promise<void> {
    const file = this.#file;
    this.#file = undefined;
    await file?.close();
  }
}
