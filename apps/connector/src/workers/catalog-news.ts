import { randomUUID } from "node:crypto";
import { openSync, readSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { GateError } from "@gate/shared/errors";

/** Where a worker has the counter's file. */
export const COUNTER_FD = 4;
/** As many as a catalog cache remembers. */
const KEPT_CHANGES = 10_000;

export interface CatalogChange {
  database: string;
  /** What got another definition. Without it, the change is a commit of DDL. */
  redefined?: string[];
  /** By the machine's monotonic clock, in milliseconds. */
  at: number;
}

/** Redefinitions that a session has sent, or whose commit it has, and that may take effect at any moment. */
export interface Underway {
  database: string;
  names: string[];
}

/** From this process's `performance.now()` to a clock that all processes share. */
const CLOCK_OFFSET = -performance.now() + Number(process.hrtime.bigint()) / 1e6;

/**
 * The DDL that has gone through any worker. A message could be overtaken by the statement that must not miss it, so
 * the changes are counted in a file, which a worker reads before it trusts its cache.
 */
export class CatalogLog {
  readonly counterFd: number;
  readonly #changes: (CatalogChange & { slot: number })[] = [];
  readonly #underway = new Map<number, Underway[]>();
  #count = 0;

  constructor(dataDir: string) {
    this.counterFd = openCounter(["/dev/shm", tmpdir(), dataDir]);
  }

  add(slot: number, change: CatalogChange): void {
    if (this.#changes.push({ ...change, slot }) > KEPT_CHANGES) this.#changes.shift();
    writeSync(this.counterFd, Float64Array.of(++this.#count), 0, 8, 0);
  }

  /** Replaces all that a worker has under way. */
  setUnderway(slot: number, underway: Underway[]): void {
    this.#underway.set(slot, underway);
    this.add(slot, { database: "", redefined: [], at: 0 });
  }

  /** The worker has ended. What it had under way may have taken effect, and it can no longer say so. */
  writeOff(slot: number): void {
    const at = performance.now() + CLOCK_OFFSET;
    for (const { database, names } of this.#underway.get(slot) ?? []) {
      this.add(slot, { database, redefined: names, at });
      this.add(slot, { database, at });
    }
    this.setUnderway(slot, []);
  }

  /** The other workers' changes after the first `known`. */
  since(slot: number, known: number): { count: number; changes: CatalogChange[]; underway: Underway[] } {
    const fresh = this.#changes.slice(Math.max(0, this.#changes.length - (this.#count - known)));
    const underway = [...this.#underway].flatMap(([owner, all]) => (owner === slot ? [] : all));
    return { count: this.#count, changes: fresh.filter((change) => change.slot !== slot), underway };
  }
}

/** The file has no name once it is open, so nothing is left behind. */
function openCounter(folders: string[]): number {
  for (const folder of folders) {
    const path = join(folder, `gate-${randomUUID()}`);
    try {
      const fd = openSync(path, "wx+", 0o600);
      rmSync(path);
      writeSync(fd, Float64Array.of(0));
      return fd;
    } catch {
      // It may be missing, full or read-only.
    }
  }
  throw new GateError("failed_precondition", `workers: cannot write to any of ${folders.join(", ")}`);
}

interface LogAccess {
  counterFd: number;
  add(change: CatalogChange): void;
  setUnderway(underway: Underway[]): void;
  since(known: number): ReturnType<CatalogLog["since"]>;
}

/** One process's end of the log. Times are those of its own `performance.now()`. */
export class CatalogNews {
  readonly listeners: ((change: CatalogChange) => void)[] = [];
  readonly #counter = new Float64Array(1);
  readonly #ownUnderway = new Map<object, Underway>();
  #underwayElsewhere: Underway[] = [];
  #known = 0;
  #checkedAt = 0;

  constructor(private readonly log: LogAccess) {}

  /** When this returns, no other worker can miss it. */
  publish(change: Omit<CatalogChange, "at">): void {
    this.log.add({ ...change, at: performance.now() + CLOCK_OFFSET });
  }

  /** `names` are all that the session has under way. When this returns, no other worker can miss them. */
  warn(session: object, database: string, names: string[]): void {
    this.#ownUnderway.set(session, { database, names });
    this.log.setUnderway([...this.#ownUnderway.values()]);
  }

  /** What came of it has been published. */
  liftWarning(session: object): void {
    if (this.#ownUnderway.delete(session)) this.log.setUnderway([...this.#ownUnderway.values()]);
  }

  /** As of the last `catchUp`. */
  get underwayElsewhere(): readonly Underway[] {
    return this.#underwayElsewhere;
  }

  /** Hands the listeners all that was published before `time`. */
  catchUp(time: number): void {
    if (time < this.#checkedAt) return;
    this.#checkedAt = performance.now();
    readSync(this.log.counterFd, this.#counter, 0, 8, 0);
    if (this.#counter[0] === this.#known) return;
    const { count, changes, underway } = this.log.since(this.#known);
    [this.#known, this.#underwayElsewhere] = [count, underway];
    for (const change of changes) {
      for (const listener of this.listeners) listener({ ...change, at: change.at - CLOCK_OFFSET });
    }
  }
}
