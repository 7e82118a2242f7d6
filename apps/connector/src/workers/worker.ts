import type { Socket } from "node:net";
import { placeOf } from "@gate/shared/errors";
import { createLogger } from "@gate/shared/logger";
import { loadPolicy } from "@gate/shared/policy/runtime";
import type { UpdatePart } from "@gate/shared/snapshot/entries";
import type { PemPair } from "@gate/shared/tls/self-signed";
import { loadServerCertificate } from "@gate/shared/tls/server-certificate";
import { collectDefaultMetrics } from "prom-client";
import type { ConnectorConfig } from "../config.ts";
import { recordingDirOf } from "../data-dir.ts";
import { applyLimits } from "../limit-settings.ts";
import { Metrics } from "../metrics.ts";
import { Listeners } from "../protocols/listeners.ts";
import { CancelKeys } from "../protocols/postgres/cancel.ts";
import { FolderStore } from "../recording/folder-store.ts";
import { Refusal, type RefusalKind } from "../session/refusal.ts";
import { type LocalPolicy, standaloneDirectory } from "../sync/local-settings.ts";
import { SnapshotLoader } from "../sync/snapshot-loader.ts";
import type { TraceBatch, TraceRequest } from "../trace/wire.ts";
import type { Usage } from "../usage/ledger.ts";
import { REPORT_MS, type Status } from "./backlogs.ts";
import { CatalogNews, COUNTER_FD } from "./catalog-news.ts";
import type { SeatClaim } from "./pool-seats.ts";
import type { Primary } from "./primary.ts";
import { BankedQuota } from "./quotas.ts";
import { siblings } from "./siblings.ts";
import type { Handover } from "./worker-process.ts";
import { PrintedAudit, RelayedReviews, WorkerGateway } from "./worker-services.ts";
import { openSpools } from "./worker-spools.ts";

/** What the primary read at its start, so that a later worker is like the first whatever has become of the files. */
export interface Brief {
  slot: number;
  config: ConnectorConfig;
  policies: Omit<LocalPolicy, "module">[];
  selfSigned: PemPair | undefined;
  decoyKey: Uint8Array;
}

type Parts = Awaited<ReturnType<typeof assemble>>;

/** What a worker does for the primary. */
export class Worker {
  readonly #primary: Primary;
  #parts!: Parts;
  /** The start, snapshots and their confirmations take effect in the order in which they came. */
  #turn: Promise<unknown> = Promise.resolve();
  #traces: Promise<typeof import("../trace/live.ts")> | undefined;

  constructor(primary: Primary) {
    this.#primary = primary;
  }

  start(brief: Brief): Promise<void> {
    return this.#inTurn(async () => {
      this.#parts = await assemble(brief, this.#primary);
    });
  }

  apply(parts: readonly UpdatePart[], modules: Map<string, Uint8Array>, ageMs: number): Promise<void> {
    const arrivedAt = performance.now();
    return this.#inTurn(async () => {
      const { loader, gateway } = this.#parts;
      const fetchModule = async (digest: string) => modules.get(digest) ?? Promise.reject(new Error("no such policy"));
      gateway.apply(loader.commit(await loader.read(parts, fetchModule)), ageMs + performance.now() - arrivedAt);
    });
  }

  confirm(): Promise<void> {
    return this.#inTurn(() => this.#parts.gateway.confirmCurrent());
  }

  /** Without a socket, this process is out of file handles. */
  accept({ connection, protocol, isOverLimit }: Handover, socket: Socket | undefined): void {
    const closed = () => this.#primary.tell("closedConnection");
    this.#primary.tell("tookConnection", connection);
    if (!socket) {
      closed();
      return;
    }
    socket.allowHalfOpen = true;
    this.#parts.listeners.serve(protocol, socket.once("close", closed), isOverLimit);
  }

  endSession(id: string, kind: RefusalKind, reason: string): void {
    [...this.#parts.gateway.sessions.keys()].find((session) => session.id === id)?.end(new Refusal(kind, reason));
  }

  async readTrace(request: TraceRequest): Promise<TraceBatch> {
    return (await this.#loadTraces()).readTrace(this.#parts.gateway, request);
  }

  async endTrace(id: string): Promise<void> {
    (await this.#loadTraces()).endTrace(id);
  }

  reviewFiled(ticket: number, id: string): void {
    this.#parts.reviews?.onFiled.get(ticket)?.(id);
  }

  /** Whether the session was here. */
  async cancelQuery(keyDigest: string): Promise<boolean> {
    const cancelling = this.#parts.cancelKeys.cancelOwn(keyDigest);
    await cancelling?.catch(() => {});
    return cancelling !== undefined;
  }

  yieldPoolSeat(claim: SeatClaim): void {
    siblings.onSeatClaim?.(claim);
  }

  cancelHeldMysql(id: number): boolean {
    return siblings.mysqlConnections.some((one) => one.cancelHeldHere(id));
  }

  mysqlResourceInUse(userName: string, clientIp: string): string | undefined {
    return siblings.mysqlConnections.map((one) => one.resourceInUseHere(userName, clientIp)).find(Boolean);
  }

  metrics() {
    return this.#parts.gateway.services.metrics.registry.getMetricsAsJSON();
  }

  async drain(): Promise<void> {
    await this.#turn;
    await this.#parts.gateway.drain();
  }

  async stop(): Promise<void> {
    try {
      await this.#turn;
      await this.#parts.listeners.close();
      await this.#parts.spools?.deliverRest();
    } finally {
      // After the last bytes of this turn have been settled.
      setImmediate(() => process.exit(0));
    }
  }

  /** One promise for all, so that a trace's end cannot overtake its start. */
  #loadTraces() {
    this.#traces ??= import("../trace/live.ts");
    return this.#traces;
  }

  #inTurn(work: () => void | Promise<void>): Promise<void> {
    const done = this.#turn.then(work);
    this.#turn = done;
    return done;
  }
}

async function assemble({ slot, config, policies, selfSigned, decoyKey }: Brief, primary: Primary) {
  const catalogNews = new CatalogNews({
    counterFd: COUNTER_FD,
    add: (change) => primary.ask("addCatalogChange", change),
    setUnderway: (underway) => primary.ask("setUnderway", underway),
    since: (known) => primary.ask("catalogChangesSince", known),
  });
  Object.assign(siblings, { primary, decoyKey, catalogNews });
  applyLimits(config.limits);
  const logger = createLogger(config.logging, "connector").child({ worker: slot });
  // Node's own report would print the message. The spool is written at the exit, and the primary starts another worker.
  process.on("uncaughtException", (error) => {
    logger.error(placeOf(error), "internal error: this worker ends");
    process.exit(1);
  });
  const metrics = new Metrics();
  collectDefaultMetrics({ register: metrics.registry, prefix: "gate_" });
  const spools = config.control_plane && openSpools(config, slot, primary, metrics, logger);
  const printed = new PrintedAudit(primary);
  const reviews = config.control_plane && new RelayedReviews(primary);
  const gateway = new WorkerGateway(primary, {
    audit: spools?.audit ?? printed,
    recordings: spools?.recordings ?? new FolderStore(recordingDirOf(config)),
    reviews,
    metrics,
    logger,
    requiresTls: config.tls.enabled,
    maxStaleMs: config.control_plane?.max_stale,
  });

  const status = (): Status => ({
    auditBytes: spools?.audit.backlogBytes ?? 0,
    recordingBytes: spools?.recordings.bytes ?? 0,
    whyFull: spools?.audit.whyFull(),
  });
  const hear = (rest: Status) => {
    printed.problem = rest.whyFull;
    if (spools)
      [spools.audit.bytesElsewhere, spools.recordings.bytesElsewhere] = [rest.auditBytes, rest.recordingBytes];
  };
  hear(primary.ask("report", status()));
  setInterval(() => primary.call("report", status()).then(hear), REPORT_MS);

  const local = {
    resources: config.resources,
    policies: await Promise.all(policies.map(async (one) => ({ ...one, module: await loadPolicy(one.wasm) }))),
  };
  if (!config.control_plane) gateway.apply(await standaloneDirectory(config, local));
  const quotaOf = (grantId: string, max: Usage) => new BankedQuota(primary, grantId, max);
  const loader = new SnapshotLoader(local, { quotaOf, learn() {}, keepOnly() {} }, logger);

  const certificate = config.tls.enabled ? await loadServerCertificate(config.tls, logger, selfSigned) : undefined;
  const cancelKeys = new CancelKeys();
  cancelKeys.elsewhere = (keyDigest, clientIp) => primary.call("cancelQuery", keyDigest, clientIp);
  const listeners = new Listeners({ gateway, certificate, cancelKeys, config, logger });
  await listeners.load();
  return { gateway, loader, listeners, cancelKeys, reviews, spools };
}
