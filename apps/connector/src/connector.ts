import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "@gate/shared/logger";
import { listen } from "@gate/shared/net/listen";
import { loadServerCertificate } from "@gate/shared/tls/server-certificate";
import { AuditShipper } from "./audit/shipper.ts";
import { Spool } from "./audit/spool.ts";
import { StdoutSink } from "./audit/stdout-sink.ts";
import type { ConnectorConfig } from "./config.ts";
import {
  claimDataDir,
  deadLetterDirOf,
  instanceIdOf,
  recordingDirOf,
  refuseNewerFiles,
  spoolDirOf,
} from "./data-dir.ts";
import { createHealthServer } from "./health-server.ts";
import { applyLimits } from "./limit-settings.ts";
import { LIMITS } from "./limits.ts";
import { Metrics } from "./metrics.ts";
import { Listeners } from "./protocols/listeners.ts";
import { CancelKeys } from "./protocols/postgres/cancel.ts";
import { FolderStore } from "./recording/folder-store.ts";
import { shipRecordings } from "./recording/shipper.ts";
import { SpoolStore } from "./recording/spool-store.ts";
import { Gateway, SHUTTING_DOWN } from "./session/gateway.ts";
import { advertisedBy } from "./sync/advertised.ts";
import { loadLocalSettings, standaloneDirectory } from "./sync/local-settings.ts";
import { Ledger } from "./usage/ledger.ts";
import { adoptSpools } from "./workers/folders.ts";

export interface RunningConnector {
  ports: Listeners["ports"] & { postgres: number; health: number };
  /** Resolves once the first snapshot is in force. */
  ready: Promise<unknown>;
  /** How long `stop` may wait on purpose. */
  graceMs: number;
  /** Lets running requests finish, ends the sessions, delivers what audit events it can, and deregisters. */
  stop(): Promise<void>;
}

export async function startConnector(config: ConnectorConfig, logger: Logger): Promise<RunningConnector> {
  /** Undone in reverse, both on a stop and when a later step of the start fails. */
  const started: (() => unknown)[] = [];
  async function stop(): Promise<void> {
    for (let undo = started.pop(); undo; undo = started.pop()) await undo();
  }

  try {
    applyLimits(config.limits);
    refuseNewerFiles(config.data_dir);
    const metrics = new Metrics();
    const local = await loadLocalSettings(config);
    const certificate = config.tls.enabled ? await loadServerCertificate(config.tls, logger) : undefined;
    started.push(() => certificate?.close());

    if (config.control_plane) {
      started.push(claimDataDir(config.data_dir));
      adoptSpools(config.data_dir, config.workers);
    }
    const spool = config.control_plane && new Spool(spoolDirOf(config), config.spool.fsync, logger);
    const audit = spool ?? new StdoutSink(config.name);
    started.push(() => audit.close());
    const recordingSpool = spool && new SpoolStore(join(config.data_dir, "recording-spool"), config.spool.fsync);
    const gateway = new Gateway({
      audit,
      recordings: recordingSpool ?? new FolderStore(recordingDirOf(config)),
      metrics,
      logger,
      requiresTls: config.tls.enabled,
      maxStaleMs: config.control_plane?.max_stale,
    });

    let onListening = (_ports: Listeners["ports"]) => {};
    const listening = new Promise<Listeners["ports"]>((resolve) => {
      onListening = resolve;
    });
    const cancelKeys = new CancelKeys();
    const serving = { gateway, certificate, cancelKeys, config, logger };
    const pool = config.workers > 1 ? await import("./workers/pool.ts") : undefined;
    const workers =
      pool && new pool.WorkerPool({ config, local, certificate, gateway, cancelKeys, recordingSpool, logger });
    const whyClosed = () => gateway.whyClosed() ?? workers?.whyClosed();
    let controlConnected = () => false;
    let cacheFailing = () => false;
    if (config.control_plane && spool && recordingSpool) {
      // Loaded on demand, so that a standalone connector carries no gRPC.
      const { ControlLink } = await import("./sync/control-link.ts");
      const { ControlReviewDesk } = await import("./sync/reviews.ts");
      const { CancelRelay } = await import("./sync/cancel-relay.ts");
      const { Configuration } = await import("./sync/configuration.ts");
      const ledger = new Ledger(config.data_dir, logger);
      started.push(() => ledger.close());
      const configuration = await Configuration.open(config, { local, gateway, workers, ledger, logger });
      started.push(() => configuration.close());
      const link = await ControlLink.open({
        name: config.name,
        instanceId: instanceIdOf(config.data_dir),
        advertisement: listening.then((ports) => advertisedBy(config, ports)),
        settings: config.control_plane,
        configuration,
        cancels: new CancelRelay(cancelKeys, logger),
        ledger,
        ...serving,
      });
      started.push(() => link.close());
      workers?.linkTo(link, ledger);
      gateway.services.reviews = new ControlReviewDesk(link, config.control_plane.review_timeout);
      const deadLetterDir = deadLetterDirOf(config);
      const onDeadLetters = (count: number) => metrics.deadLetters.inc(count);
      const shipper = new AuditShipper({ spool, link, deadLetterDir, logger, onDeadLetters });
      const recordingShipper = shipRecordings({ spool: recordingSpool, link, deadLetterDir, logger });
      started.push(() => Promise.all([shipper.close(), recordingShipper.close()]));
      controlConnected = () => link.connected;
      cacheFailing = () => configuration.isCacheFailing;
    } else {
      gateway.apply(await standaloneDirectory(config, local));
    }

    metrics.watch({
      sessions: () => gateway.sessionCount,
      auditBacklogBytes: () => workers?.auditBacklogBytes ?? audit.backlogBytes,
      snapshotVersion: () => gateway.version,
      snapshotAgeSeconds: () => (config.control_plane ? gateway.unconfirmedMs / 1000 : 0),
      controlConnected,
      cacheFailing,
      ready: () => !whyClosed(),
    });
    const listeners = new Listeners(serving);
    started.push(async () => {
      // The listeners outlive the sessions, since cancelling a query takes a new connection.
      await Promise.all([gateway.drain(), workers?.drain()]);
      await listeners.close();
      await workers?.stop();
    });
    await workers?.start();
    await listeners.open(workers?.accept);
    onListening(listeners.ports);

    // Last, so that a connector that says it is ready also listens.
    let isLeaving = false;
    const health = createHealthServer(workers ?? metrics.registry, () => (isLeaving ? SHUTTING_DOWN : whyClosed()));
    started.unshift(() => {
      health.close();
      health.closeAllConnections();
    });
    const healthAddress = await listen(health, config.health_addr, "health_addr");
    started.push(async () => {
      // A load balancer sends clients until it has seen readiness fail.
      isLeaving = true;
      if (config.shutdown_delay > 0) await sleep(config.shutdown_delay);
    });

    const ports = { postgres: 0, ...listeners.ports, health: healthAddress.port };
    logger.info({ name: config.name, ports, standalone: !config.control_plane }, "connector is listening");
    const ready = gateway.ready.then(() => workers?.applied);
    return { ports, ready, graceMs: config.shutdown_delay + LIMITS.shutdownMs, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
