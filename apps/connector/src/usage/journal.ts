import { appendFileSync, closeSync, mkdirSync, openSync, readFileSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { GateError, messageOf, systemCodeOf } from "@gate/shared/errors";
import { z } from "zod";

const COMPACT_AFTER_BYTES = 1024 * 1024;

const count = z.number().int().nonnegative();
const tallySchema = z.object({ grantId: z.guid(), runId: z.guid(), queries: count, bytes: count });

/** All that one run of one connector has used of one grant. It only grows, so hearing it twice changes nothing. */
export type Tally = z.output<typeof tallySchema>;

/**
 * Keeps the tallies that control does not have yet across a restart, one JSON line each. A write has reached the
 * kernel when it returns, so it outlasts a kill, but not a loss of power.
 */
export class Journal {
  #file: number | undefined;
  #appendedBytes = 0;

  /** `unreported` gives all that is still worth keeping. */
  constructor(
    private readonly path: string,
    private readonly unreported: () => Iterable<Tally>,
  ) {}

  /** A line that a crash cut short is left out. */
  read(): Tally[] {
    try {
      return readFileSync(this.path, "utf8").split("\n").flatMap(parseLine);
    } catch (error) {
      if (systemCodeOf(error) === "ENOENT") return [];
      throw new GateError("failed_precondition", `cannot read ${this.path}: ${messageOf(error)}; check data_dir`);
    }
  }

  append(tally: Tally): void {
    try {
      if (this.#appendedBytes > COMPACT_AFTER_BYTES) this.close();
      this.#file ??= this.#startAfresh();
      const line = lineOf(tally);
      appendFileSync(this.#file, line);
      this.#appendedBytes += line.length;
    } catch (error) {
      // The file may end in half a line.
      this.close();
      throw error;
    }
  }

  close(): void {
    if (this.#file !== undefined) closeSync(this.#file);
    this.#file = undefined;
  }

  #startAfresh(): number {
    const fresh = `${this.path}.new`;
    mkdirSync(dirname(fresh), { recursive: true, mode: 0o700 });
    const file = openSync(fresh, "w", 0o600);
    try {
      appendFileSync(file, Array.from(this.unreported(), lineOf).join(""));
      renameSync(fresh, this.path);
    } catch (error) {
      closeSync(file);
      throw error;
    }
    this.#appendedBytes = 0;
    return file;
  }
}

function lineOf(tally: Tally): string {
  return `${JSON.stringify(tally)}\n`;
}

function parseLine(line: string): Tally[] {
  try {
    return [tallySchema.parse(JSON.parse(line))];
  } catch {
    return [];
  }
}
