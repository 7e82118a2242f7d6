import { setTimeout as sleep } from "node:timers/promises";
import type { UpdatePart } from "@gate/shared/snapshot/entries";
import type { ControlPlaneConfig } from "../config.ts";
import type { Configuration } from "./configuration.ts";
import type { Registration } from "./control-link.ts";

/** A push this much older than control's own word of it is taken as lost, if `sync_interval` has passed too. */
const PUSH_GRACE_MS = 1000;
/** For the first, control may have to read the whole configuration. */
const FIRST_PUSH_GRACE_MS = 15_000;
const LAST_BEAT_MS = 2000;
const SHORTEST_BEAT_MS = 100;

/** Follows the snapshot over one registration, and checks by heartbeats that it has missed nothing. */
export class SnapshotWatch {
  /** The last that came over this registration, and is in force and on disk. An equal number from before may belong to another store. */
  #version: bigint | undefined;
  #behindSince: number | undefined;
  #isApplying = false;
  #isLeaving = false;
  /** In turn, or an older version might be the last that control hears of. */
  #heartbeats: Promise<void> = Promise.resolve();

  constructor(
    private readonly registration: Registration,
    private readonly configuration: Configuration,
    private readonly settings: ControlPlaneConfig,
  ) {}

  run(heartbeatMs: number, onApplied: (version: number) => void): Promise<never> {
    return Promise.race([this.#follow(onApplied), this.#beat(heartbeatMs)]);
  }

  /** A heartbeat that reached control after the goodbye would bring the connector back online. */
  async stopBeating(): Promise<void> {
    this.#isLeaving = true;
    await Promise.race([this.#heartbeats.catch(() => {}), sleep(LAST_BEAT_MS, undefined, { ref: false })]);
  }

  async #follow(onApplied: (version: number) => void): Promise<never> {
    const { configuration } = this;
    const { client, connectorId, lost } = this.registration;
    const fetchModule = async (digest: string) => {
      lost.throwIfAborted();
      return (await client.call("getPolicyModule", { digest })).wasm;
    };
    const parts: UpdatePart[] = [];
    for await (const part of client.watch("watchSnapshots", { connectorId, known: configuration.known }, lost)) {
      this.#behindSince = undefined;
      parts.push(part);
      if (part.more) continue;
      this.#isApplying = true;
      await configuration.update(parts.splice(0), fetchModule, lost);
      this.#isApplying = false;
      this.#version = part.version;
      onApplied(Number(part.version));
      await this.#heartbeat();
    }
    throw new Error("control ended the snapshot stream");
  }

  async #beat(heartbeatMs: number): Promise<never> {
    const { sync_interval, max_stale } = this.settings;
    // A short `max_stale` must not run out between two heartbeats.
    const intervalMs = Math.max(SHORTEST_BEAT_MS, Math.min(heartbeatMs, sync_interval, max_stale / 4));
    for (;;) {
      await sleep(intervalMs, undefined, { signal: this.registration.lost });
      await this.#heartbeat();
      const graceMs = this.#version === undefined ? FIRST_PUSH_GRACE_MS : PUSH_GRACE_MS;
      if (performance.now() - (this.#behindSince ?? Infinity) >= Math.max(sync_interval, graceMs)) {
        throw new Error("control has a snapshot that never arrived");
      }
    }
  }

  #heartbeat(): Promise<void> {
    const { client, connectorId, lost } = this.registration;
    this.#heartbeats = this.#heartbeats.then(async () => {
      if (this.#isLeaving) return;
      const appliedVersion = this.#version ?? 0n;
      const { configVersion } = await client.call("heartbeat", { connectorId, appliedVersion });
      lost.throwIfAborted();
      const isCurrent = configVersion === this.#version;
      if (isCurrent) this.configuration.confirm();
      this.#behindSince = isCurrent || this.#isApplying ? undefined : (this.#behindSince ?? performance.now());
    });
    return this.#heartbeats;
  }
}
