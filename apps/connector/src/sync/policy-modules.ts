import { createHash } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import type { Policy } from "@gate/shared/policy/policy-set";
import { loadPolicy } from "@gate/shared/policy/runtime";
import { STAGES } from "@gate/shared/policy/stages";
import pLimit from "p-limit";

const FETCHES_AT_ONCE = 8;

export type FetchModule = (digest: string) => Promise<Uint8Array>;

interface Module extends Pick<Policy, "stages" | "module"> {
  wasm: Uint8Array;
}

/** Compiled policies by digest. Each is fetched and loaded once, even if the update that named it was cut short. */
export class PolicyModules {
  readonly #modules = new Map<string, Promise<Module>>();
  readonly #fetching = pLimit(FETCHES_AT_ONCE);
  readonly #loading = pLimit(1);

  constructor(private readonly logger: Logger) {}

  obtain(name: string, digest: string, fetchModule: FetchModule): Promise<Module> {
    let module = this.#modules.get(digest);
    if (!module) {
      module = this.#fetching(fetchModule, digest).then((wasm) => this.#loading(() => this.#load(name, digest, wasm)));
      module.catch(() => this.#modules.delete(digest));
      this.#modules.set(digest, module);
    }
    return module;
  }

  /** Forgets all others. */
  keepOnly(digests: ReadonlySet<string>): void {
    for (const digest of this.#modules.keys()) if (!digests.has(digest)) this.#modules.delete(digest);
  }

  /** A module that cannot run here blocks its own resources, and keeps back nothing else in the snapshot. */
  async #load(name: string, digest: string, wasm: Uint8Array): Promise<Module> {
    // Loading keeps the thread, so sessions get their turn between any two.
    await nextTurn();
    if (createHash("sha256").update(wasm).digest("hex") !== digest) throw new Error(`policy ${name} arrived damaged`);
    try {
      const module = await loadPolicy(wasm);
      return { stages: module.stages, module, wasm };
    } catch (error) {
      this.logger.error({ policy: name, problem: messageOf(error) }, "cannot load a policy");
      const evaluate = () => {
        throw error;
      };
      return { stages: STAGES, module: { evaluate }, wasm };
    }
  }
}
