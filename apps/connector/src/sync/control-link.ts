import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fromJson } from "@bufbuild/protobuf";
import { messageOf } from "@gate/shared/errors";
import type { HostKeyScan } from "@gate/shared/gen/gate/v1/connector_pb";
import { RecordingSchema } from "@gate/shared/gen/gate/v1/recording_pb";
import type { Logger } from "@gate/shared/logger";
import { packageVersion } from "@gate/shared/package-root";
import { status } from "@grpc/grpc-js";
import type { Rejection } from "../audit/dead-letters.ts";
import type { AuditDestination } from "../audit/shipper.ts";
import type { ControlPlaneConfig } from "../config.ts";
import type { Chunk } from "../recording/chunk-file.ts";
import type { RecordingDestination } from "../recording/shipper.ts";
import type { Gateway } from "../session/gateway.ts";
import type { Ledger } from "../usage/ledger.ts";
import { Activity } from "./activity.ts";
import type { Advertisement } from "./advertised.ts";
import { AuditStream } from "./audit-stream.ts";
import { Backoff } from "./backoff.ts";
import { ControlClient } from "./control-client.ts";
import type { LocalSettings } from "./local-settings.ts";
import { SnapshotLoader } from "./snapshot-loader.ts";

const DEREGISTER_MS = 1000;
const CHUNK_MS = 60_000;
/** A push this much older than control's own word of it is taken as lost, if `sync_interval` has passed too. */
const PUSH_GRACE_MS = 1000;

interface LinkOptions {
  name: string;
  /** Known once the connector listens. */
  advertisement: Promise<Advertisement>;
  settings: ControlPlaneConfig;
  local: LocalSettings;
  gateway: Gateway;
  ledger: Ledger;
  logger: Logger;
}

export interface Registration {
  client: ControlClient;
  connectorId: string;
  audit: AuditStream;
  /** Aborts when the link is lost. */
  lost: AbortSignal;
}

/** Keeps the connector registered and its configuration current. Any failure starts over on a new connection. */
export class ControlLink implements AuditDestination, RecordingDestination {
  readonly #closing = new AbortController();
  readonly #backoff = new Backoff();
  readonly #loader: SnapshotLoader;
  readonly #activity: Activity;
  #registration: Registration | undefined;
  #scanIds = new Set<string>();
  /** Settles with the attempt to register that is under way, if there is one. */
  #registering: Promise<unknown> = Promise.resolve();

  static async open(options: LinkOptions): Promise<ControlLink> {
    const link = new ControlLink(options);
    void link.#run(await ControlClient.prepare(options.settings));
    return link;
  }

  private constructor(private readonly options: LinkOptions) {
    this.#loader = new SnapshotLoader(options.local, options.ledger, options.logger);
    this.#activity = new Activity(options.gateway, options.ledger, options.logger);
  }

  get connected(): boolean {
    return this.#registration !== undefined;
  }

  async sendAudit(segment: Buffer): Promise<readonly Rejection[]> {
    return (await this.registered()).audit.send(segment);
  }

  async sendRecording({ recording: json, sequence, data }: Chunk): Promise<string | undefined> {
    const { client, connectorId } = await this.registered();
    try {
      const recording = fromJson(RecordingSchema, { ...json });
      await client.call("appendRecording", { connectorId, recording, sequence, data }, CHUNK_MS);
      return undefined;
    } catch (error) {
      // Without a status it failed before it was sent, and would do so again.
      const code = error instanceof Error && "code" in error ? error.code : status.INVALID_ARGUMENT;
      if (code === status.INVALID_ARGUMENT) return messageOf(error);
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#activity.close();
    const registration = this.#registration;
    const goodbye = registration?.client.call("deregister", { connectorId: registration.connectorId }, DEREGISTER_MS);
    this.#closing.abort();
    // Without the goodbye, control finds the connector gone by its missing heartbeats.
    await goodbye?.catch(() => {});
  }

  /** Throws if there is no link. */
  async registered(): Promise<Registration> {
    if (!this.#registration) await this.#registering;
    if (!this.#registration) throw new Error("control cannot be reached");
    return this.#registration;
  }

  async #run(connect: () => ControlClient): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      const client = connect();
      const ended = new AbortController();
      // Each held request listens.
      setMaxListeners(0, ended.signal);
      const end = () => ended.abort();
      signal.addEventListener("abort", end);
      try {
        await this.#serve(client, ended.signal);
      } catch (error) {
        if (!signal.aborted) {
          const level = this.#backoff.isFresh ? "warn" : "debug";
          const { url } = this.options.settings;
          this.options.logger[level]({ url: new URL(url).origin, problem: messageOf(error) }, "no link to control");
        }
      }
      signal.removeEventListener("abort", end);
      end();
      this.#registration?.audit.close();
      this.#registration = undefined;
      await this.#backoff.wait(signal);
      client.close();
    }
  }

  async #serve(client: ControlClient, signal: AbortSignal): Promise<void> {
    const { name } = this.options;
    const advertisement = await this.options.advertisement;
    const registered = client.call("register", { name, version: packageVersion, advertisement }).then((reply) => {
      const { connectorId } = reply;
      this.#registration = { client, connectorId, audit: new AuditStream(client, connectorId), lost: signal };
      return { registration: this.#registration, intervalMs: reply.heartbeatIntervalMs };
    });
    this.#registering = registered;
    const { registration, intervalMs } = await registered;
    signal.throwIfAborted();
    void this.#activity.follow(registration);
    await Promise.race([this.#follow(registration, signal), this.#beat(registration, intervalMs, signal)]);
  }

  async #follow(registration: Registration, signal: AbortSignal): Promise<never> {
    const { client, connectorId } = registration;
    const { gateway, logger } = this.options;
    for await (const { snapshot } of client.watch("watchSnapshots", { connectorId }, signal)) {
      if (!snapshot) continue;
      const fetchModule = async (digest: string) => (await client.call("getPolicyModule", { digest })).wasm;
      const directory = await this.#loader.load(snapshot, fetchModule);
      signal.throwIfAborted();
      gateway.apply(directory);
      this.#startScans(registration, snapshot.hostKeyScans);
      logger[this.#backoff.isFresh ? "debug" : "info"]({ version: directory.version }, "applied a snapshot");
      this.#backoff.reset();
      await this.#heartbeat(registration);
    }
    throw new Error("control ended the snapshot stream");
  }

  /** A scan stays in the snapshots until control has its answer, and is run once. */
  #startScans({ client, connectorId }: Registration, scans: readonly HostKeyScan[]): void {
    for (const { id, host, port } of scans.filter((scan) => !this.#scanIds.has(scan.id))) {
      import("../protocols/ssh/host-key-scan.ts")
        .then(({ scanHostKey }) => scanHostKey(host, port))
        .then((outcome) => client.call("reportHostKey", { connectorId, scanId: id, ...outcome }))
        .catch((error) => this.options.logger.warn({ problem: messageOf(error) }, "cannot report a host key"));
    }
    this.#scanIds = new Set(scans.map(({ id }) => id));
  }

  async #beat(registration: Registration, intervalMs: number, signal: AbortSignal): Promise<never> {
    const { gateway, settings } = this.options;
    let awaited: { version: number; since: number } | undefined;
    for (;;) {
      await sleep(Math.min(intervalMs, settings.sync_interval), undefined, { signal });
      const version = await this.#heartbeat(registration);
      if (awaited && gateway.version >= awaited.version) awaited = undefined;
      if (version > gateway.version) awaited ??= { version, since: Date.now() };
      if (awaited && Date.now() - awaited.since >= Math.max(settings.sync_interval, PUSH_GRACE_MS)) {
        throw new Error(`snapshot ${awaited.version} never arrived`);
      }
    }
  }

  /** Returns control's newest version. */
  async #heartbeat({ client, connectorId }: Registration): Promise<number> {
    const { gateway } = this.options;
    const reply = await client.call("heartbeat", { connectorId, appliedVersion: BigInt(gateway.version) });
    if (Number(reply.configVersion) <= gateway.version) gateway.confirmCurrent();
    return Number(reply.configVersion);
  }
}
