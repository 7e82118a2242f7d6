import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { fromJson } from "@bufbuild/protobuf";
import { messageOf } from "@gate/shared/errors";
import { RecordingSchema } from "@gate/shared/gen/gate/v1/recording_pb";
import { packageVersion } from "@gate/shared/package-root";
import { status } from "@grpc/grpc-js";
import pLimit from "p-limit";
import type { Rejection } from "../audit/dead-letters.ts";
import type { AuditDestination } from "../audit/shipper.ts";
import type { ControlPlaneConfig } from "../config.ts";
import { followErrands } from "../errands/desk.ts";
import type { ProtocolOptions } from "../protocols/protocol.ts";
import type { Chunk } from "../recording/chunk-file.ts";
import type { RecordingDestination } from "../recording/shipper.ts";
import type { Ledger } from "../usage/ledger.ts";
import { Activity } from "./activity.ts";
import type { Advertisement } from "./advertised.ts";
import { AuditStream } from "./audit-stream.ts";
import { Backoff } from "./backoff.ts";
import type { CancelRelay } from "./cancel-relay.ts";
import type { Configuration } from "./configuration.ts";
import { ControlClient } from "./control-client.ts";
import { SnapshotWatch } from "./snapshot-watch.ts";

const DEREGISTER_MS = 3000;
const CHUNK_MS = 60_000;
/** The cache may lack what changed while the connector was down, so at a start control has this long to answer. */
const FIRST_ANSWER_MS = 3000;

interface LinkOptions extends ProtocolOptions {
  name: string;
  instanceId: string;
  /** Known once the connector listens. */
  advertisement: Promise<Advertisement>;
  settings: ControlPlaneConfig;
  configuration: Configuration;
  cancels: CancelRelay;
  ledger: Ledger;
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
  readonly #activity: Activity;
  /** Each worker delivers a spool of its own. */
  readonly #oneBatch = pLimit(1);
  #registration: Registration | undefined;
  #watch: SnapshotWatch | undefined;
  #scanIds = new Set<string>();
  /** Settles with the attempt to register that is under way, if there is one. */
  #registering: Promise<{ registration: Registration }> | undefined;
  #goodbye: Promise<void> | undefined;

  static async open(options: LinkOptions): Promise<ControlLink> {
    const link = new ControlLink(options);
    void link.#run(await ControlClient.prepare(options.settings));
    setTimeout(() => options.configuration.fallBack(), FIRST_ANSWER_MS).unref();
    return link;
  }

  private constructor(private readonly options: LinkOptions) {
    this.#activity = new Activity(options.gateway, options.ledger, options.logger);
  }

  get connected(): boolean {
    return this.#registration !== undefined;
  }

  async sendAudit(segment: Buffer): Promise<readonly Rejection[]> {
    return this.#oneBatch(async () => (await this.registered()).audit.send(segment));
  }

  async sendRecording({ recording: json, sequence, data }: Chunk): Promise<string | undefined> {
    const { client, connectorId } = await this.registered();
    try {
      const recording = fromJson(RecordingSchema, { ...json });
      await client.call("appendRecording", { connectorId, recording, sequence, data }, CHUNK_MS);
      return undefined;
    } catch (error) {
      // Without a status it failed before it was sent, and would do so again.
      if ((statusOf(error) ?? status.INVALID_ARGUMENT) === status.INVALID_ARGUMENT) return messageOf(error);
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#activity.close();
    await this.#watch?.stopBeating();
    this.#goodbye = this.#deregister();
    this.#closing.abort();
    await this.#goodbye;
  }

  async #deregister(): Promise<void> {
    const registration = this.#registration ?? (await this.#lateRegistration());
    if (!registration) return;
    const { client, connectorId } = registration;
    await client.call("deregister", { connectorId }, DEREGISTER_MS).catch((error) => {
      const problem = messageOf(error);
      this.options.logger.warn({ problem }, "cannot deregister: control will notice the missing heartbeats");
    });
  }

  /** Control goes through with a registration that is under way, and then lists the connector as online. */
  async #lateRegistration(): Promise<Registration | undefined> {
    const answer = this.#registering?.catch(() => undefined);
    const late = await Promise.race([answer, sleep(DEREGISTER_MS, undefined, { ref: false })]);
    return late?.registration;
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
        if (!signal.aborted) this.#onFailure(error);
      }
      signal.removeEventListener("abort", end);
      end();
      this.#registration?.audit.close();
      this.#registration = undefined;
      await this.#backoff.wait(signal);
      // HTTP/2's GOAWAY overtakes a call that has not left yet, which control then refuses.
      await this.#goodbye;
      client.close();
    }
  }

  async #serve(client: ControlClient, signal: AbortSignal): Promise<void> {
    const { name, instanceId, configuration, settings, logger } = this.options;
    const advertisement = await this.options.advertisement;
    const registered = client
      .call("register", { name, instanceId, version: packageVersion, advertisement })
      .then((reply) => {
        const { connectorId } = reply;
        if (reply.name !== name) logger.warn({ listedAs: reply.name }, "another running connector has this name");
        this.#registration = { client, connectorId, audit: new AuditStream(client, connectorId), lost: signal };
        return { registration: this.#registration, intervalMs: reply.heartbeatIntervalMs };
      });
    this.#registering = registered;
    const { registration, intervalMs } = await registered;
    signal.throwIfAborted();
    void this.#activity.follow(registration);
    void this.options.cancels.follow(registration);
    void followErrands(registration, this.options);
    this.#watch = new SnapshotWatch(registration, configuration, settings);
    await this.#watch.run(intervalMs, (version) => {
      this.#startScans(registration);
      logger[this.#backoff.isFresh ? "debug" : "info"]({ version }, "applied a snapshot");
      this.#backoff.reset();
    });
  }

  #onFailure(error: unknown): void {
    const { configuration, settings, logger } = this.options;
    const level = this.#backoff.isFresh ? "warn" : "debug";
    logger[level]({ url: new URL(settings.url).origin, problem: messageOf(error) }, "no link to control");
    if (statusOf(error) === status.UNAUTHENTICATED) configuration.disown();
    else configuration.fallBack();
  }

  /** A scan stays in the snapshots until control has its answer, and is run once. */
  #startScans({ client, connectorId }: Registration): void {
    const { scans } = this.options.configuration;
    for (const { id, host, port } of scans.filter((scan) => !this.#scanIds.has(scan.id))) {
      import("../protocols/ssh/host-key-scan.ts")
        .then(({ scanHostKey }) => scanHostKey(host, port))
        .then((outcome) => client.call("reportHostKey", { connectorId, scanId: id, ...outcome }))
        .catch((error) => this.options.logger.warn({ problem: messageOf(error) }, "cannot report a host key"));
    }
    this.#scanIds = new Set(scans.map(({ id }) => id));
  }
}

function statusOf(error: unknown): unknown {
  return error instanceof Error && "code" in error ? error.code : undefined;
}
