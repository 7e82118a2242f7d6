import { closeSync, mkdirSync, openSync } from "node:fs";
import { basename, join } from "node:path";
import { findSpooled, type SpooledFile } from "../audit/segment-file.ts";
import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import { CHUNK_SUFFIX, chunkName, firstLine, lastLine, recordingIdOf } from "./chunk-file.ts";
import { DiskSync } from "./disk-sync.ts";
import { type RecordingInfo, type RecordingStore, type RecordingWriter, writeAll } from "./store.ts";

const MiB = 1024 * 1024;
const CHUNK_BYTES = MiB / 2;

/** One recording's chunks that control does not have yet, oldest first. */
export class Backlog {
  bytes = 0;
  readonly chunks: SpooledFile[] = [];
  /** The last chunk, while it still grows. */
  #open: { fd: number; chunk: SpooledFile } | undefined;
  #sequence = 0;

  constructor(
    private readonly dir: string,
    readonly onRoom = (): void => {},
  ) {}

  /** Returns by how much the backlog grew. */
  append(info: RecordingInfo, lines: Buffer): number {
    const head = Buffer.from(this.#open ? "" : firstLine(info, this.#sequence));
    this.#open ??= this.#create(info);
    const { fd, chunk } = this.#open;
    try {
      writeAll(fd, head);
      writeAll(fd, lines);
      const size = head.length + lines.length;
      chunk.bytes += size;
      this.bytes += size;
      if (chunk.bytes >= CHUNK_BYTES) this.seal();
      return size;
    } catch (error) {
      // The file may end in half a line.
      this.seal();
      throw error;
    }
  }

  /** The oldest chunk, which no longer grows from here on. */
  oldest(): SpooledFile | undefined {
    if (this.chunks.length === 1) this.seal();
    return this.chunks[0];
  }

  seal(): void {
    const open = this.#open;
    this.#open = undefined;
    if (open) closeSync(open.fd);
  }

  #create({ id }: RecordingInfo) {
    mkdirSync(this.dir, { recursive: true, mode: 0o700 });
    const chunk = { path: join(this.dir, chunkName(id, this.#sequence)), bytes: 0 };
    const fd = openSync(chunk.path, "wx", 0o600);
    this.#sequence++;
    this.chunks.push(chunk);
    return { fd, chunk };
  }
}

/** Keeps recordings on disk until control has acknowledged them, across restarts too. */
export class SpoolStore implements RecordingStore {
  /** The recordings that have something to deliver. */
  readonly waiting = new Set<Backlog>();
  onWritten = (): void => {};
  bytes = 0;
  /** What waits in the connector's other spools, which counts towards the limit. */
  bytesElsewhere = 0;
  readonly #diskSync: DiskSync | undefined;

  /** With `fsync`, what is written survives a loss of power as soon as the disk can take it. */
  constructor(
    private readonly dir: string,
    fsync = false,
  ) {
    this.#diskSync = fsync ? new DiskSync(dir) : undefined;
    const found = new Map<string, Backlog>();
    for (const chunk of findSpooled(dir, CHUNK_SUFFIX)) {
      const id = recordingIdOf(basename(chunk.path));
      const backlog = found.get(id) ?? new Backlog(dir);
      found.set(id, backlog);
      backlog.chunks.push(chunk);
      backlog.bytes += chunk.bytes;
      this.bytes += chunk.bytes;
      this.waiting.add(backlog);
    }
  }

  begin(info: RecordingInfo, onRoom: () => void): RecordingWriter {
    const backlog = new Backlog(this.dir, onRoom);
    let hasBegun = false;
    const write = (lines: Buffer) => {
      const size = backlog.append(info, lines);
      hasBegun = true;
      this.bytes += size;
      this.waiting.add(backlog);
      const chunk = backlog.chunks.at(-1);
      this.onWritten();
      if (chunk) this.#diskSync?.note(chunk.path);
    };
    return {
      get hasRoom() {
        return backlog.bytes < LIMITS.recordingBacklogBytes;
      },
      append: (lines) => {
        if (this.bytes + this.bytesElsewhere < LIMITS.recordingSpoolBytes) return write(lines);
        throw new Refusal(
          "unavailable",
          `this connector's recording spool is full, at ${LIMIT.recordingSpoolBytes}: tell its operator`,
        );
      },
      end() {
        try {
          if (hasBegun) write(Buffer.from(lastLine()));
        } catch {
          // It stays without an end, as after a crash.
        }
        backlog.seal();
      },
    };
  }

  /** Forgets a recording's oldest chunk, whose file is gone. */
  delivered(backlog: Backlog): void {
    const bytes = backlog.chunks.shift()?.bytes ?? 0;
    backlog.bytes -= bytes;
    this.bytes -= bytes;
    if (backlog.chunks.length === 0) this.waiting.delete(backlog);
    backlog.onRoom();
  }
}
