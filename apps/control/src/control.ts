import { applySettings } from "@gate/shared/config/limits";
import type { Logger } from "@gate/shared/logger";
import { formatAddress } from "@gate/shared/net/listen";
import { startAccessJobs } from "./access/jobs.ts";
import { Dispatcher } from "./api/dispatcher.ts";
import { openAuditedStore } from "./audit/audited-store.ts";
import { startAuditJobs } from "./audit/jobs.ts";
import { Authenticator } from "./auth/authenticator.ts";
import type { ControlConfig } from "./config.ts";
import { API_LIMIT } from "./limits.ts";
import { ensureDefaultOrganization } from "./organizations/queries.ts";
import { openVault } from "./secrets/open-vault.ts";
import { loadRootKey } from "./secrets/root-key.ts";
import { createGrpcServer } from "./server/grpc-server.ts";
import { createHttpApp } from "./server/http-app.ts";
import { startListener } from "./server/listener.ts";
import { endTraces } from "./sessions/trace.ts";
import { ChangeFeed } from "./store/change-feed.ts";
import { reachStore } from "./store/location.ts";
import { prepareStore } from "./store/migrations.ts";
import { startDeliveries } from "./webhooks/deliverer.ts";

export interface RunningControl {
  /** Where this machine reaches it. */
  url: string;
  port: number;
  rootKey: string;
  stop(): Promise<void>;
}

export async function startControl(config: ControlConfig, logger: Logger): Promise<RunningControl> {
  applySettings(API_LIMIT, config.limits);
  const cleanups: (() => Promise<void>)[] = [];
  async function unwind(): Promise<void> {
    for (const cleanup of cleanups.toReversed()) {
      await cleanup().catch((error) => logger.error({ error }, "a part of control did not stop cleanly"));
    }
  }

  try {
    const { dsn, stop: stopStore } = await reachStore(config, logger);
    cleanups.push(stopStore);

    const { vault, defaultOrganizationId } = await prepareStore(dsn, async (db) => {
      const vault = await openVault(db, config, logger);
      return { vault, defaultOrganizationId: await ensureDefaultOrganization(db, vault) };
    });
    const rootKey = await loadRootKey(config, logger);
    const store = await openAuditedStore({ ...config.database, dsn }, vault, logger);
    cleanups.push(() => store.close());
    const changes = new ChangeFeed(dsn, logger);
    cleanups.push(() => changes.close());
    changes.start();

    const services = { store, vault, changes, logger, config: { ...config, database: { ...config.database, dsn } } };
    for (const job of [startDeliveries(services), startAccessJobs(services), startAuditJobs(services)])
      cleanups.push(() => job.stop());
    const keys = { rootKey, connectorKey: config.connector_key, defaultOrganizationId };
    const dispatcher = new Dispatcher(services, new Authenticator(keys));
    const servers = { http: createHttpApp(dispatcher, services), grpc: createGrpcServer(dispatcher, services) };
    const listener = await startListener(config, servers, logger);
    cleanups.push(() => listener.close(), endTraces);

    const { host, port } = listener.address;
    const reachable = { host: host === "::" || host === "0.0.0.0" ? "localhost" : host, port };
    const url = `${config.tls.enabled ? "https" : "http"}://${formatAddress(reachable)}`;
    logger.info({ url }, "control is ready");
    let stopped: Promise<void> | undefined;
    return { url, port, rootKey, stop: () => (stopped ??= unwind()) };
  } catch (error) {
    await unwind();
    throw error;
  }
}
