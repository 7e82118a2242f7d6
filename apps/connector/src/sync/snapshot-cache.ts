import { rm } from "node:fs/promises";
import { join } from "node:path";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { messageOf, systemCodeOf } from "@gate/shared/errors";
import { WatchSnapshotsResponseSchema as PartSchema } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Logger } from "@gate/shared/logger";
import type { UpdatePart } from "@gate/shared/snapshot/entries";
import type { Tally } from "../usage/journal.ts";
import { SealedLog } from "./sealed-log.ts";
import type { Snapshot } from "./snapshot.ts";

/** A record's first byte. What comes before a mark counts only once the mark is there. */
const [PART, MODULE, MARK] = [1, 2, 3];
const DIGEST_LENGTH = 64;

/** The file is written afresh when it has this many marks, or has doubled and grown by this much. */
const MAX_MARKS = 5000;
const MIN_GROWTH_BYTES = 1024 * 1024;

interface Mark {
  /** When control last vouched for the snapshot, in milliseconds since 1970. */
  confirmedAt: number;
  /** The use of quotas, which changes without an update. */
  tallies: Tally[];
}

export interface Cached extends Mark {
  parts: UpdatePart[];
  modules: Map<string, Uint8Array>;
}

/** Keeps the snapshot on disk, for a start without control. It logs updates, so a change costs only its own size. */
export class SnapshotCache {
  isFailing = false;
  readonly #path: string;
  readonly #log: SealedLog;
  /** What the open file holds. Undefined if it must be written afresh. */
  #written: { digests: Set<string>; used: WeakMap<Tally, number>; marks: number; roomBytes: number } | undefined;
  #queue: Promise<void> = Promise.resolve();

  /** It can be read only with the same `secret`. */
  constructor(
    dataDir: string,
    secret: string,
    private readonly logger: Logger,
  ) {
    this.#path = join(dataDir, "snapshot.v1.cache");
    this.#log = new SealedLog(this.#path, secret);
  }

  /** Undefined if there is none. Throws if it cannot be used. */
  async read(): Promise<Cached | undefined> {
    const records = await this.#log
      .read()
      .catch((error) => (systemCodeOf(error) === "ENOENT" ? [] : Promise.reject(error)));
    const complete = records.slice(0, records.findLastIndex(([type]) => type === MARK) + 1);
    if (complete.length === 0) return undefined;
    const cached: Cached = { parts: [], modules: new Map(), confirmedAt: 0, tallies: [] };
    for (const record of complete) {
      const body = record.subarray(1);
      if (record[0] === PART) cached.parts.push(fromBinary(PartSchema, body));
      else if (record[0] === MODULE) {
        cached.modules.set(body.toString("latin1", 0, DIGEST_LENGTH), body.subarray(DIGEST_LENGTH));
      } else {
        const { confirmedAt, tallies }: Mark = JSON.parse(body.toString());
        cached.confirmedAt = confirmedAt;
        for (const tally of tallies) cached.tallies.push(tally);
      }
    }
    return cached;
  }

  /** Notes that `snapshot` is current, and the `parts` that led to it if it is new. It never rejects. */
  save(snapshot: Snapshot, parts: readonly UpdatePart[], tallies: readonly Tally[]): Promise<void> {
    // All is chosen now, since the snapshot may have moved on when the write has its turn.
    const known = this.#written;
    const isAfresh = !known || known.marks >= MAX_MARKS || known.roomBytes < 0;
    const written = isAfresh ? { digests: new Set<string>(), used: new WeakMap(), marks: 0, roomBytes: 0 } : known;
    const modules = snapshot
      .all("policy")
      .filter(({ digest }) => !written.digests.has(digest) && written.digests.add(digest));
    const changed = tallies.filter((tally) => (written.used.get(tally) ?? 0) !== tally.queries + tally.bytes);
    for (const tally of changed) written.used.set(tally, tally.queries + tally.bytes);
    const mark = Buffer.from(JSON.stringify({ confirmedAt: Date.now(), tallies: changed } satisfies Mark));
    const toWrite = isAfresh ? snapshot.asUpdate() : parts;
    written.marks++;
    this.#written = written;

    let bytes = 0;
    function* records(): Iterable<Buffer> {
      const record = (type: number, ...pieces: Uint8Array[]) => {
        const whole = Buffer.concat([Buffer.of(type), ...pieces]);
        bytes += whole.length;
        return whole;
      };
      for (const { digest, wasm } of modules) yield record(MODULE, Buffer.from(digest, "latin1"), wasm);
      for (const part of toWrite) yield record(PART, toBinary(PartSchema, create(PartSchema, part)));
      yield record(MARK, mark);
    }
    return this.#inTurn(async () => {
      if (isAfresh) await this.#log.rewrite(records());
      else await this.#log.append(records());
      if (parts.length > 0) this.#log.syncSoon();
      written.roomBytes += isAfresh ? bytes + MIN_GROWTH_BYTES : -bytes;
      this.isFailing = false;
    });
  }

  erase(): Promise<void> {
    return this.#inTurn(() => this.#remove());
  }

  close(): Promise<void> {
    return this.#inTurn(() => this.#log.close());
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    this.#queue = this.#queue.then(work).catch(async (error) => {
      const context = { path: this.#path, problem: messageOf(error) };
      if (!this.isFailing) this.logger.error(context, "cannot cache the snapshot, so a restart will need control");
      this.isFailing = true;
      // What is there may lack a revocation.
      await this.#remove().catch(() => {});
    });
    return this.#queue;
  }

  async #remove(): Promise<void> {
    this.#written = undefined;
    await this.#log.close().catch(() => {});
    for (const path of [this.#path, `${this.#path}.new`]) await rm(path, { force: true });
  }
}
