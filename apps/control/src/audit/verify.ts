import type { AuditCheckpoint } from "@gate/shared/gen/gate/v1/audit_query_pb";
import { and, eq, gt, lte, type SQL, sql } from "drizzle-orm";
import type { Call } from "../api/call.ts";
import type { Scope } from "../store/collection.ts";
import { blockOf, firstIn, isSummaryTrue, lastIn, summarizedThrough } from "./blocks.ts";
import { lastMark, type Mark, START, signedFloor, signedHead } from "./chain.ts";
import { type ChainKey, findChainKey, KEY_IS_LOST } from "./chain-key.ts";
import { ChainWalk, describeEvent, Findings, type Place } from "./chain-walk.ts";
import { markOf } from "./checkpoint.ts";
import { damagedInputs } from "./policy-inputs.ts";
import { readRows } from "./rows.ts";
import { auditEvents as events } from "./table.ts";

const PROGRESS_MS = 1000;
const MAX_REMEMBERED_INPUTS = 50_000;

/** Checks the log as far as it reached at the start, in a short transaction for each block. */
export async function* verifyLog(call: Call, checkpoint: AuditCheckpoint | undefined) {
  const findings = new Findings();
  const result = () => ({ done: true, findingCount: BigInt(findings.count), findings: findings.first });
  const key = await findChainKey(call.db, call.vault);
  if (!key) {
    findings.add("key", KEY_IS_LOST);
    yield result();
    return;
  }
  const verification = new Verification(key, findings);
  await inOneView(call, (view) => verification.begin(view, checkpoint));
  let reportedAt = performance.now();
  while (await inOneView(call, (view) => verification.checkNextBlock(view))) {
    if (call.signal.aborted) return;
    if (performance.now() - reportedAt < PROGRESS_MS) continue;
    yield verification.progress();
    reportedAt = performance.now();
  }
  yield { ...verification.progress(), ...result() };
}

/** The lock comes before the snapshot, since a partition that was dropped meanwhile is gone from older views too. */
function inOneView<T>({ store, organizationId }: Call, work: (view: Scope) => Promise<T>): Promise<T> {
  return store.consistentRead(async (db) => {
    await db.execute(sql`lock table only audit_events in access share mode`);
    return work({ db, organizationId });
  });
}

/** The first event that meets `where`. */
async function firstEvent({ db, organizationId }: Scope, where: SQL) {
  const [event] = await db
    .select({ position: events.position, id: events.id, time: events.time })
    .from(events)
    .where(and(eq(events.organizationId, organizationId), where))
    .orderBy(events.position)
    .limit(1);
  return event && { ...event, id: event.id.replaceAll("-", ""), time: event.time.getTime() };
}

class Verification {
  readonly #walk: ChainWalk;
  readonly #checkedInputs = new Set<string>();
  #floor = START;
  #end = 0;
  #checkpoint?: Mark;

  constructor(
    private readonly key: ChainKey,
    private readonly findings: Findings,
  ) {
    this.#walk = new ChainWalk(key, findings);
  }

  progress() {
    return {
      first: BigInt(this.#floor.position + 1),
      last: BigInt(this.#end),
      checked: BigInt(this.#walk.checked),
      findingCount: BigInt(this.findings.count),
      checkpointExpired: this.#checkpoint && this.#checkpoint.position < this.#floor.position,
    };
  }

  async begin(view: Scope, checkpoint: AuditCheckpoint | undefined): Promise<void> {
    const { findings, key } = this;
    const floor = await signedFloor(view, key);
    if (!floor) findings.add("floor", "the record of what retention removed was not written by Gate");
    this.#floor = floor ?? START;

    const head = await signedHead(view, key);
    this.#end = (head ?? (await lastMark(view))).position;
    if (!head || head.position < this.#floor.position) {
      findings.add("head", "the head of the chain was altered or removed, so the newest events may be missing");
    } else {
      const { position, brokenAt } = head;
      this.#walk.expect(head, () => findings.add("head", `the chain's head is not event ${position}`, { position }));
      if (brokenAt > this.#floor.position) {
        const message = `the head had been altered when event ${brokenAt} came, so events before it may be missing`;
        findings.add("head", message, { position: brokenAt });
      }
    }

    for (const outside of [lte(events.position, this.#floor.position), gt(events.position, this.#end)]) {
      const stray = await firstEvent(view, outside);
      if (stray) findings.add("inserted", `${describeEvent(stray)} lies outside the chain`, { id: stray.id });
    }
    if (checkpoint) this.#expectCheckpoint(markOf(checkpoint, view.organizationId, key));
  }

  #expectCheckpoint(mark: Mark | undefined): void {
    const report = (message: string) => this.findings.add("checkpoint", message, { position: mark?.position });
    this.#checkpoint = mark;
    if (!mark) report("the checkpoint was edited, or is of another store, or the whole log was replaced");
    else if (mark.position > this.#end) {
      report(`the log was cut: it ends at event ${this.#end}, and the checkpoint saw ${mark.position}`);
    } else {
      const rewritten = `event ${mark.position} is not the one that the checkpoint saw: the log was cut, and went on`;
      this.#walk.expect(mark, () => report(rewritten));
    }
  }

  /** False once there is none. */
  async checkNextBlock(view: Scope): Promise<boolean> {
    const walk = this.#walk;
    // Retention may have run since the last block.
    walk.skipTo((await signedFloor(view, this.key)) ?? START);
    const next = await firstEvent(view, gt(events.position, walk.position));
    if (!next || next.position > this.#end) {
      walk.missUpTo(this.#end);
      return false;
    }

    const block = blockOf(next.position);
    const faultsBefore = this.findings.count;
    const inputs = new Map<string, Place>();
    await readRows(view, next.position, Math.min(lastIn(block), this.#end), (row) => {
      walk.visit(row);
      for (const input of row.inputIds) {
        if (this.#checkedInputs.has(input) || inputs.has(input)) continue;
        inputs.set(input, { position: row.position, id: row.id, time: row.time });
      }
    });
    const isWhole = this.findings.count === faultsBefore && walk.position === lastIn(block);
    if (isWhole && lastIn(block) <= (await summarizedThrough(view)) && !(await isSummaryTrue(view, block))) {
      const message = `the summary of events ${firstIn(block)} to ${lastIn(block)} was altered, so searches may miss them`;
      this.findings.add("search", message, { position: firstIn(block) });
    }
    await this.#checkInputs(view, inputs);
    return true;
  }

  /** `inputs` has the first event that refers to each. */
  async #checkInputs(view: Scope, inputs: Map<string, Place>): Promise<void> {
    for (const input of await damagedInputs(view, [...inputs.keys()])) {
      const event = inputs.get(input);
      if (event) this.findings.add("input", `a policy input of ${describeEvent(event)} was edited or removed`, event);
    }
    if (this.#checkedInputs.size > MAX_REMEMBERED_INPUTS) this.#checkedInputs.clear();
    for (const input of inputs.keys()) this.#checkedInputs.add(input);
  }
}
