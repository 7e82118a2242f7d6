import { setTimeout as sleep } from "node:timers/promises";
import type { AuditRecord } from "@gate/shared/audit/segment";
import { Allowances } from "@gate/shared/net/allowances";
import type { AuditSink } from "../audit/event.ts";
import type { AuditDestination } from "../audit/shipper.ts";
import { LIMIT, LIMITS } from "../limits.ts";
import type { ConnectionFacts } from "../protocols/mysql/connections.ts";
import type { CancelKeys } from "../protocols/postgres/cancel.ts";
import type { Chunk } from "../recording/chunk-file.ts";
import type { RecordingDestination } from "../recording/shipper.ts";
import type { Gateway, ListedSession } from "../session/gateway.ts";
import { Refusal } from "../session/refusal.ts";
import type { ReviewQuestion } from "../session/review-desk.ts";
import type { TraceSource } from "../trace/wire.ts";
import type { Backlogs, Status } from "./backlogs.ts";
import type { CatalogChange, CatalogLog, Underway } from "./catalog-news.ts";
import type { PoolSeats } from "./pool-seats.ts";
import type { QuotaBank, Terms } from "./quotas.ts";
import type { Rate } from "./siblings.ts";
import type { WorkerProcess } from "./worker-process.ts";

/** How long one worker's client waits for another worker. */
const SIBLING_MS = 2000;

/** What a connector has once, however many workers it has. */
export interface Commons {
  gateway: Gateway;
  audit: AuditSink;
  cancelKeys: CancelKeys;
  backlogs: Backlogs;
  catalogLog: CatalogLog;
  allowances: Map<string, Allowances>;
  poolSeats: PoolSeats;
  desks: Map<WorkerProcess, Desk>;
  /** These two are absent when standalone. */
  bank: QuotaBank | undefined;
  link: (AuditDestination & RecordingDestination) | undefined;
}

/** Undefined if the worker has ended or does not answer in time. */
export function patiently<Value>(answer: Promise<Value>): Promise<Value | undefined> {
  const over = new AbortController();
  return Promise.race([answer, sleep(SIBLING_MS, undefined, { signal: over.signal })])
    .catch(() => undefined)
    .finally(() => over.abort());
}

/** What the primary does for one worker. */
export class Desk {
  readonly #worker: WorkerProcess;
  readonly #commons: Commons;
  readonly #sessionIds = new Set<string>();
  readonly #reviews = new Map<number, { identity: string; over: AbortController }>();
  readonly #mysqlConnections = new Map<number, ConnectionFacts>();
  readonly #traces: TraceSource = {
    read: (request) => this.#worker.call("readTrace", request),
    end: (id) => this.#worker.tell("endTrace", id),
  };

  constructor(worker: WorkerProcess, commons: Commons) {
    [this.#worker, this.#commons] = [worker, commons];
    commons.desks.set(worker, this);
  }

  /** The worker has ended, and all that it had with it. */
  clear(): void {
    this.#commons.desks.delete(this.#worker);
    this.#commons.bank?.writeOff(this.#worker.slot);
    this.#commons.catalogLog.writeOff(this.#worker.slot);
    this.#commons.poolSeats.writeOff(this.#worker);
    for (const id of this.#sessionIds) this.closeSession(id);
    for (const { over } of this.#reviews.values()) over.abort();
  }

  report(status: Status) {
    this.#worker.silentRounds = 0;
    return this.#commons.backlogs.exchange(this.#worker.slot, status);
  }

  tookConnection(connection: number): void {
    this.#worker.taken(connection);
  }

  closedConnection(): void {
    this.#worker.connections--;
  }

  assertRoomFor(userName: string): void {
    this.#commons.gateway.assertRoomFor(userName);
  }

  openSession(session: Omit<ListedSession, "end">): void {
    const end: ListedSession["end"] = ({ kind, message }) => this.#worker.tell("endSession", session.id, kind, message);
    this.#commons.gateway.rememberElsewhere({ ...session, end, traces: this.#traces });
    this.#sessionIds.add(session.id);
  }

  closeSession(id: string): void {
    this.#sessionIds.delete(id);
    this.#commons.gateway.forgetElsewhere(id);
  }

  takeAllowance(name: string, rate: Rate, key: string): boolean {
    const allowances = this.#commons.allowances.get(name) ?? new Allowances(rate);
    this.#commons.allowances.set(name, allowances);
    return allowances.take(key);
  }

  giveBackAllowance(name: string, key: string): void {
    this.#commons.allowances.get(name)?.giveBack(key);
  }

  takePoolSeat(pool: string, size: number, waitedMs: number | undefined): boolean {
    return this.#commons.poolSeats.take(this.#worker, pool, size, waitedMs);
  }

  giveBackPoolSeat(pool: string): void {
    this.#commons.poolSeats.giveBack(this.#worker, pool);
  }

  spendQueries(terms: Terms, count: number) {
    return linked(this.#commons.bank).spendQueries(terms, count);
  }

  spendBytes(terms: Terms, count: number, areSent: boolean) {
    return linked(this.#commons.bank).spendBytes(this.#worker.slot, terms, count, areSent);
  }

  settleBytes(terms: Terms, loan: number, spent: number): void {
    linked(this.#commons.bank).settle(this.#worker.slot, terms, loan, spent);
  }

  addCatalogChange(change: CatalogChange): void {
    this.#commons.catalogLog.add(this.#worker.slot, change);
  }

  setUnderway(underway: Underway[]): void {
    this.#commons.catalogLog.setUnderway(this.#worker.slot, underway);
  }

  catalogChangesSince(known: number) {
    return this.#commons.catalogLog.since(this.#worker.slot, known);
  }

  printEvent(record: AuditRecord): void {
    this.#commons.audit.record(record);
  }

  sendAudit(segment: Buffer) {
    return linked(this.#commons.link).sendAudit(segment);
  }

  sendRecording(chunk: Chunk) {
    return linked(this.#commons.link).sendRecording(chunk);
  }

  askReview(ticket: number, question: ReviewQuestion): Promise<string> {
    const { identity } = question;
    const held = [...this.#commons.desks.values()].flatMap((desk) => [...desk.#reviews.values()]);
    if (held.filter((one) => one.identity === identity).length >= LIMITS.heldByUser.requests) {
      const limit = `the limit is ${LIMIT.heldByUser.requests}`;
      throw new Refusal("busy", `you have too much waiting for review (${limit}): try again later`);
    }
    const over = new AbortController();
    this.#reviews.set(ticket, { identity, over });
    return linked(this.#commons.gateway.services.reviews)
      .ask(question, over.signal, (id) => this.#worker.tell("reviewFiled", ticket, id))
      .finally(() => this.#reviews.delete(ticket));
  }

  withdrawReview(ticket: number): void {
    this.#reviews.get(ticket)?.over.abort();
  }

  /** For a Postgres cancel request whose session this worker does not have. */
  async cancelQuery(keyDigest: string, clientIp: string): Promise<void> {
    const { cancelKeys } = this.#commons;
    if (!(await cancelKeys.cancelAtWorkers(keyDigest))) await cancelKeys.elsewhere(keyDigest, clientIp);
  }

  addMysqlConnection(facts: ConnectionFacts): void {
    this.#mysqlConnections.set(facts.id, facts);
  }

  removeMysqlConnection(id: number): void {
    this.#mysqlConnections.delete(id);
  }

  /** The other workers' connections that go by `id`, which is either Gate's or the upstream's. */
  mysqlConnectionsNamed(id: number): ConnectionFacts[] {
    return this.#others().flatMap((desk) =>
      [...desk.#mysqlConnections.values()].filter((one) => one.id === id || one.upstreamId === id),
    );
  }

  async cancelHeldMysql(id: number): Promise<boolean> {
    const owner = this.#others().find((desk) => desk.#mysqlConnections.has(id));
    return owner !== undefined && (await patiently(owner.#worker.call("cancelHeldMysql", id))) === true;
  }

  async mysqlResourceInUse(userName: string, clientIp: string): Promise<string | undefined> {
    const isTheirs = (one: ConnectionFacts) => one.userName === userName && one.clientIp === clientIp;
    const answers = this.#others()
      .filter((desk) => [...desk.#mysqlConnections.values()].some(isTheirs))
      .map((desk) => patiently(desk.#worker.call("mysqlResourceInUse", userName, clientIp)));
    return (await Promise.all(answers)).find(Boolean);
  }

  #others(): Desk[] {
    return [...this.#commons.desks.values()].filter((desk) => desk !== this);
  }
}

function linked<Part>(part: Part | undefined): Part {
  if (!part) throw new Error("this connector has no link to control");
  return part;
}
