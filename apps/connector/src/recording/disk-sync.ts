import { open } from "node:fs/promises";
import { systemCodeOf } from "@gate/shared/errors";

/** Brings a folder's files to the disk behind their writer's back, since a flush for each output would stall every session. */
export class DiskSync {
  readonly #written = new Set<string>();
  #isRunning = false;
  #failure: unknown;

  constructor(private readonly dir: string) {}

  /** Throws if an earlier flush has failed. */
  note(path: string): void {
    const failure = this.#failure;
    this.#failure = undefined;
    this.#written.add(path).add(this.dir);
    if (!this.#isRunning) void this.#run();
    if (failure) throw failure;
  }

  /** A path that is noted again during its flush goes to the end of the set, and so has another turn. */
  async #run(): Promise<void> {
    this.#isRunning = true;
    for (const path of this.#written) {
      this.#written.delete(path);
      await flush(path).catch((error: unknown) => {
        // It is gone once control has it.
        if (systemCodeOf(error) !== "ENOENT") this.#failure = error;
      });
    }
    this.#isRunning = false;
  }
}

async function flush(path: string): Promise<void> {
  const file = await open(path);
  await file.sync().finally(() => file.close());
}
