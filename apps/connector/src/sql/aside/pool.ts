import { LIMIT, LIMITS } from "../../limits.ts";
import { Refusal } from "../../session/refusal.ts";
import { JudgeProcess } from "./judge-process.ts";

const IDLE_MS = 30_000;

interface Turn {
  user: string;
  bytes: number;
  begin(judge: JudgeProcess): void;
}

/** Starts judges as they are needed, lends each to one request at a time, and ends those that are idle. */
export class JudgePool {
  readonly #idle = new Map<JudgeProcess, NodeJS.Timeout>();
  /** With whose request each is busy. */
  readonly #busy = new Map<JudgeProcess, string>();
  readonly #waiting = new Set<Turn>();

  /** Throws a refusal if too much waits. Returns the function that leaves the queue. */
  enqueue(turn: Turn): () => void {
    const waiting = [...this.#waiting];
    const own = waiting.filter(({ user }) => user === turn.user);
    const fits = (turns: Turn[], room: number) =>
      turns.length === 0 || turns.reduce((sum, { bytes }) => sum + bytes, turn.bytes) <= room;
    if (!fits(waiting, LIMITS.judgeQueueBytes) || !fits(own, LIMITS.judgeQueueBytes / 2)) {
      const limit = `the limit is ${LIMIT.judgeQueueBytes}, and half of it for one identity`;
      throw new Refusal("busy", `too many long statements wait to be judged (${limit}): try again`);
    }
    this.#waiting.add(turn);
    queueMicrotask(() => this.#assign());
    return () => this.#waiting.delete(turn);
  }

  release(judge: JudgeProcess): void {
    judge.hearing = undefined;
    this.#busy.delete(judge);
    const retire = () => {
      this.#idle.delete(judge);
      judge.stop();
    };
    if (judge.isAlive) this.#idle.set(judge, setTimeout(retire, IDLE_MS).unref());
    this.#assign();
  }

  #assign(): void {
    while (this.#busy.size < LIMITS.judges) {
      // One user's many sessions must not keep everyone else waiting.
      const served = new Set(this.#busy.values());
      const waiting = [...this.#waiting];
      const turn = waiting.find(({ user }) => !served.has(user)) ?? waiting[0];
      if (!turn) return;
      this.#waiting.delete(turn);
      const judge = this.#takeIdle() ?? new JudgeProcess();
      this.#busy.set(judge, turn.user);
      turn.begin(judge);
    }
  }

  /** The one that worked last, since it may still have the tree of a statement that had to wait for the catalog. */
  #takeIdle(): JudgeProcess | undefined {
    for (const [judge, timer] of [...this.#idle].reverse()) {
      clearTimeout(timer);
      this.#idle.delete(judge);
      if (judge.isAlive) return judge;
    }
    return undefined;
  }
}
