import { messageOf } from "@gate/shared/errors";
import type { HostKeyScan } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Logger } from "@gate/shared/logger";
import { packIds, type UpdatePart } from "@gate/shared/snapshot/entries";
import type { ConnectorConfig } from "../config.ts";
import type { Directory } from "../session/directory.ts";
import type { Gateway } from "../session/gateway.ts";
import type { Ledger } from "../usage/ledger.ts";
import type { LocalSettings } from "./local-settings.ts";
import type { FetchModule } from "./policy-modules.ts";
import type { Snapshot } from "./snapshot.ts";
import { SnapshotCache } from "./snapshot-cache.ts";
import { SnapshotLoader } from "./snapshot-loader.ts";

/** How far the clock may have been set back before the cache's age counts as unknown. */
const CLOCK_SLACK_MS = 60_000;

/** The workers, each of which has a copy of the snapshot. */
export interface Followers {
  /** Resolves once all enforce `snapshot`, to which `parts` have led. */
  apply(snapshot: Snapshot, parts: readonly UpdatePart[]): Promise<void>;
  confirm(): void;
}

interface Surroundings {
  workers: Followers | undefined;
  local: LocalSettings;
  gateway: Gateway;
  ledger: Ledger;
  logger: Logger;
}

/** Puts control's snapshots in force, and keeps the latest on disk. */
export class Configuration {
  readonly #loader: SnapshotLoader;
  readonly #cache: SnapshotCache;
  /** What the cache held, until it is put in force or control has spoken. */
  #reserve: { directory: Directory; confirmedAt: number } | undefined;

  static async open(config: ConnectorConfig, surroundings: Surroundings): Promise<Configuration> {
    const configuration = new Configuration(config, surroundings);
    await configuration.#readCache().catch((error) => {
      surroundings.logger.warn(
        { problem: messageOf(error) },
        "cannot use the cached snapshot, so this start needs control",
      );
    });
    return configuration;
  }

  private constructor(
    { data_dir, control_plane, labels }: ConnectorConfig,
    private readonly surroundings: Surroundings,
  ) {
    const { local, ledger, logger } = surroundings;
    // Labels choose the resources, so what was cached under others is not this connector's.
    const secret = JSON.stringify([control_plane?.token, Object.entries(labels).sort()]);
    this.#cache = new SnapshotCache(data_dir, secret, logger);
    this.#loader = new SnapshotLoader(local, ledger, logger);
  }

  /** The ids of the entries that control need not send. */
  get known(): Buffer {
    return packIds(this.#loader.snapshot.ids());
  }

  get scans(): readonly HostKeyScan[] {
    return this.#loader.snapshot.all("scan");
  }

  get isCacheFailing(): boolean {
    return this.#cache.isFailing;
  }

  /** Resolves once it is on disk too, so that no restart undoes what control is then told. */
  async update(parts: readonly UpdatePart[], fetchModule: FetchModule, signal: AbortSignal): Promise<void> {
    const update = await this.#loader.read(parts, fetchModule);
    signal.throwIfAborted();
    this.#reserve = undefined;
    this.surroundings.gateway.apply(this.#loader.commit(update));
    await Promise.all([this.#save(parts), this.surroundings.workers?.apply(this.#loader.snapshot, parts)]);
  }

  /** Control has just said that nothing newer exists. */
  confirm(): void {
    this.surroundings.gateway.confirmCurrent();
    this.surroundings.workers?.confirm();
    void this.#save([]);
  }

  /** Puts the cached snapshot in force, unless control has sent one. */
  fallBack(): void {
    if (!this.#reserve) return;
    const { gateway, workers, logger } = this.surroundings;
    const { directory, confirmedAt } = this.#reserve;
    const ageMs = Date.now() - confirmedAt;
    this.#reserve = undefined;
    gateway.apply(directory, ageMs < -CLOCK_SLACK_MS ? Infinity : Math.max(0, ageMs));
    void workers?.apply(this.#loader.snapshot, []);
    const context = { version: directory.version, confirmed: new Date(confirmedAt).toISOString() };
    logger.warn(context, "control has not answered, so the cached snapshot is in force");
  }

  /** Control has refused this connector's key, so nothing that it got with that key may start it. */
  disown(): void {
    this.#reserve = undefined;
    void this.#cache.erase();
  }

  close(): Promise<void> {
    return this.#cache.close();
  }

  #save(parts: readonly UpdatePart[]): Promise<void> {
    return this.#cache.save(this.#loader.snapshot, parts, this.surroundings.ledger.tallies());
  }

  async #readCache(): Promise<void> {
    const cached = await this.#cache.read();
    if (!cached) return;
    const { parts, modules, tallies, confirmedAt } = cached;
    const fetchModule = async (digest: string) => modules.get(digest) ?? Promise.reject(new Error("it lacks a policy"));
    const directory = this.#loader.commit(await this.#loader.read(parts, fetchModule));
    this.surroundings.ledger.learn(tallies);
    this.#reserve = { directory, confirmedAt };
  }
}
