import type { Socket } from "node:net";
import { GateError, messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import type { UpdatePart } from "@gate/shared/snapshot/entries";
import type { ServerCertificate } from "@gate/shared/tls/server-certificate";
import { Counter, Gauge, Registry } from "prom-client";
import type { ConnectorConfig } from "../config.ts";
import { LIMITS } from "../limits.ts";
import type { ProtocolName } from "../protocols/listeners.ts";
import type { CancelKeys } from "../protocols/postgres/cancel.ts";
import type { SpoolStore } from "../recording/spool-store.ts";
import type { Gateway } from "../session/gateway.ts";
import { Backoff } from "../sync/backoff.ts";
import type { Followers } from "../sync/configuration.ts";
import type { LocalSettings } from "../sync/local-settings.ts";
import type { Snapshot } from "../sync/snapshot.ts";
import type { Ledger } from "../usage/ledger.ts";
import { Backlogs } from "./backlogs.ts";
import { CatalogLog, CatalogNews } from "./catalog-news.ts";
import { type Commons, Desk, patiently } from "./desk.ts";
import { PoolSeats } from "./pool-seats.ts";
import { QuotaBank } from "./quotas.ts";
import { siblings } from "./siblings.ts";
import { SummedMetrics } from "./summed-metrics.ts";
import { WorkerProcess } from "./worker-process.ts";

/** Silence is counted in rounds and not by the clock, so that a pause of the whole machine condemns nobody. */
const ROUND_MS = 1000;
/** After this many a worker gets new clients only if no other can take them. */
const SLOW_ROUNDS = 2;
/** On top of the silence that is allowed, while a worker loads its code. */
const START_MS = 60_000;

interface PoolOptions {
  config: ConnectorConfig;
  local: LocalSettings;
  certificate: ServerCertificate | undefined;
  gateway: Gateway;
  cancelKeys: CancelKeys;
  recordingSpool: SpoolStore | undefined;
  logger: Logger;
}

/** Keeps a connector's workers running, and gives them its clients and its snapshots. */
export class WorkerPool implements Followers {
  readonly contentType = Registry.PROMETHEUS_CONTENT_TYPE;
  readonly #commons: Commons;
  readonly #metrics = new SummedMetrics();
  readonly #restarts: Counter;
  readonly #stopping = new AbortController();
  /** Clients that came while no worker was up. */
  readonly #waiting = new Map<Socket, ProtocolName>();
  #snapshot: Snapshot | undefined;
  #applying: Promise<unknown> = Promise.resolve();
  #rounds: NodeJS.Timeout | undefined;
  #lastSlot = 0;

  constructor(private readonly options: PoolOptions) {
    const { config, gateway, cancelKeys, recordingSpool } = options;
    const { audit, metrics } = gateway.services;
    const catalogLog = new CatalogLog(config.data_dir);
    // The primary runs what control asks of the connector, which may be DDL too.
    siblings.catalogNews = new CatalogNews({
      counterFd: catalogLog.counterFd,
      add: (change) => catalogLog.add(0, change),
      setUnderway: (underway) => catalogLog.setUnderway(0, underway),
      since: (known) => catalogLog.since(0, known),
    });
    this.#commons = {
      gateway,
      audit,
      cancelKeys,
      backlogs: new Backlogs(audit, recordingSpool),
      catalogLog,
      allowances: new Map(),
      poolSeats: new PoolSeats(),
      desks: new Map(),
      bank: undefined,
      link: undefined,
    };
    cancelKeys.cancelAtWorkers = async (keyDigest) => {
      const answers = this.#up().map((worker) => patiently(worker.call("cancelQuery", keyDigest)));
      // The worker that has the session is enough, so that one which hangs delays nobody else's cancel.
      return Promise.any(answers.map(async (answer) => (await answer) || Promise.reject())).catch(() => false);
    };
    const registers = [metrics.registry];
    this.#restarts = new Counter({ name: "gate_worker_restarts_total", help: "Workers that were replaced", registers });
    const gauge = new Gauge({
      name: "gate_workers",
      help: "Workers that serve clients",
      registers,
      collect: (): void => gauge.set(this.#up().length),
    });
  }

  get auditBacklogBytes(): number {
    return this.#commons.backlogs.auditBytes;
  }

  /** Resolves once every worker has the snapshots that have come so far. */
  get applied(): Promise<unknown> {
    return this.#applying;
  }

  linkTo(link: Commons["link"], ledger: Ledger): void {
    Object.assign(this.#commons, { link, bank: new QuotaBank(ledger) });
  }

  /** Rejects if a worker cannot start. Later ones that cannot are tried again. */
  async start(): Promise<void> {
    this.#rounds = setInterval(() => this.#round(), ROUND_MS).unref();
    const slots = Array.from({ length: this.options.config.workers }, (_, index) => index + 1);
    await Promise.all(slots.map((slot) => this.#launch(slot, new Backoff()))).catch((error) => {
      throw new GateError("failed_precondition", `a worker cannot start: ${messageOf(error)}`);
    });
  }

  /** Gives a client to the worker that has the fewest. Equals take turns. */
  readonly accept = (protocol: ProtocolName, socket: Socket): void => {
    const { workers } = this.options.config;
    const up = this.#up();
    const turnOf = ({ slot }: WorkerProcess) => (slot - this.#lastSlot - 1 + workers) % workers;
    const isSlow = ({ silentRounds }: WorkerProcess) => Number(silentRounds >= SLOW_ROUNDS);
    const [worker] = up.sort((a, b) => isSlow(a) - isSlow(b) || a.connections - b.connections || turnOf(a) - turnOf(b));
    const isOverLimit = up.reduce((sum, one) => sum + one.connections, this.#waiting.size) >= LIMITS.connections;
    socket.on("error", () => {});
    if (worker) {
      this.#lastSlot = worker.slot;
      worker.hand(socket, protocol, isOverLimit);
    } else if (isOverLimit) socket.destroy();
    else {
      this.#waiting.set(socket, protocol);
      setTimeout(() => this.#waiting.delete(socket) && socket.destroy(), LIMITS.loginMs).unref();
    }
  };

  async apply(snapshot: Snapshot, parts: readonly UpdatePart[]): Promise<void> {
    this.#snapshot = snapshot;
    this.#applying = Promise.all(this.#all().map((worker) => this.#update(worker, snapshot, parts)));
    await this.#applying;
  }

  confirm(): void {
    for (const worker of this.#all()) worker.tell("confirm");
  }

  whyClosed(): string | undefined {
    const up = this.#up();
    if (up.length === 0) return "none of this connector's workers is running";
    if (this.#snapshot && up.some(({ hasSnapshot }) => !hasSnapshot)) return "a worker is loading the configuration";
    return up.map(({ slot }) => this.#commons.backlogs.whyFull(slot)).find(Boolean);
  }

  async metrics(): Promise<string> {
    const read = (worker: WorkerProcess) => worker.call("metrics").then((all) => this.#metrics.note(worker, all));
    await Promise.all(this.#up().map((worker) => patiently(read(worker))));
    return this.#metrics.text(await this.options.gateway.services.metrics.registry.getMetricsAsJSON());
  }

  /** Ends every session. The workers go on, for cancel requests and to turn clients away. */
  async drain(): Promise<void> {
    this.#stopping.abort();
    await Promise.allSettled(this.#all().map((worker) => worker.call("drain")));
  }

  /** Resolves once each worker has delivered what it can, and has ended. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    for (const worker of this.#all()) worker.tell("stop");
    await Promise.all(this.#all().map(({ ended }) => ended));
    clearInterval(this.#rounds);
  }

  #all(): WorkerProcess[] {
    return [...this.#commons.desks.keys()];
  }

  #up(): WorkerProcess[] {
    return this.#all().filter(({ isUp }) => isUp);
  }

  async #launch(slot: number, backoff: Backoff): Promise<void> {
    const { config, local, certificate, logger } = this.options;
    const commons = this.#commons;
    const worker = new WorkerProcess(slot, commons.catalogLog.counterFd, (one) => new Desk(one, commons));
    void worker.ended.then((cause) => this.#replace(worker, cause, backoff));
    const policies = local.policies.map(({ module: _module, ...policy }) => policy);
    const { decoyKey } = siblings;
    const starting = worker.call("start", { slot, config, policies, selfSigned: certificate?.pem(), decoyKey });
    try {
      await Promise.all([starting, this.#snapshot && this.#update(worker, this.#snapshot, [])]);
    } catch (error) {
      worker.kill();
      throw error;
    }
    if (!commons.desks.has(worker)) return;
    [worker.isUp, worker.silentRounds] = [true, 0];
    backoff.reset();
    logger.info({ worker: slot, pid: worker.pid }, "a worker is up");
    for (const [socket, protocol] of this.#waiting) if (this.#waiting.delete(socket)) this.accept(protocol, socket);
  }

  async #replace(worker: WorkerProcess, cause: string, backoff: Backoff): Promise<void> {
    const { logger } = this.options;
    const { signal } = this.#stopping;
    this.#commons.desks.get(worker)?.clear();
    this.#metrics.retire(worker);
    for (const { protocol, socket } of worker.onTheirWay.values()) this.accept(protocol, socket);
    if (signal.aborted) return;
    logger.error({ worker: worker.slot, cause }, "a worker has ended, and its sessions with it: starting another");
    await backoff.wait(signal);
    if (signal.aborted) return;
    this.#restarts.inc();
    await this.#launch(worker.slot, backoff).catch((error) => {
      logger.error({ worker: worker.slot, problem: messageOf(error) }, "a worker cannot start");
    });
  }

  /** Resolves once the worker enforces the snapshot, or has ended and enforces nothing. */
  async #update(worker: WorkerProcess, snapshot: Snapshot, parts: readonly UpdatePart[]): Promise<void> {
    const known = worker.moduleDigests;
    const policies = snapshot.all("policy");
    const modules = new Map(policies.filter(({ digest }) => !known?.has(digest)).map((one) => [one.digest, one.wasm]));
    worker.moduleDigests = new Set(policies.map(({ digest }) => digest));
    try {
      await worker.call("apply", known ? parts : snapshot.asUpdate(), modules, this.options.gateway.unconfirmedMs);
      worker.hasSnapshot = true;
    } catch (error) {
      this.options.logger.debug({ worker: worker.slot, problem: messageOf(error) }, "a worker missed a snapshot");
      worker.kill();
      await worker.ended;
    }
  }

  #round(): void {
    for (const worker of this.#all()) {
      if (++worker.silentRounds * ROUND_MS <= LIMITS.workerSilenceMs + (worker.isUp ? 0 : START_MS)) continue;
      this.options.logger.error({ worker: worker.slot }, "a worker does not answer: ending it");
      worker.kill();
    }
  }
}
