import { CONSOLE_MARK } from "@gate/shared/console";
import { GateError } from "@gate/shared/errors";
import type { ConsoleTask } from "@gate/shared/gen/gate/v1/console_pb";
import type { Dialect } from "../data-api/dialects.ts";
import { DatabaseError, type Execution, type Job, type ResultSink } from "../data-api/job.ts";
import { runnerOf } from "../data-api/runner.ts";
import { toJson, type Value } from "../data-api/values.ts";
import type { ErrandContext } from "../errands/tasks.ts";
import { Refusal } from "../session/refusal.ts";

/** What policies see as `input.client.application`. */
const APPLICATION = "gate-console";

/** A resource as the person at the console has it. It is the console's only way there. */
export class Database {
  constructor(
    private readonly task: ConsoleTask,
    readonly dialect: Dialect,
    /** Empty if the resource names none. */
    readonly name: string,
    private readonly context: ErrandContext,
  ) {}

  /** It is cancelled when nobody waits for it any more. */
  run(work: Pick<Job, "statements" | "atomic" | "readOnly">, sink: ResultSink): Execution {
    const { identity, clientIp: ip, tls, resource } = this.task;
    const { signal } = this.context;
    signal.throwIfAborted();
    const caller = { identity, client: { ip, tls, application: APPLICATION } };
    const { done, cancel } = runnerOf(this.context).run({ ...work, caller, resource }, sink);
    signal.addEventListener("abort", cancel);
    return { done: done.finally(() => signal.removeEventListener("abort", cancel)), cancel };
  }

  /** The rows of one of the console's own queries, as text. NULL is empty, and so may be a masked value. */
  async read(sql: string): Promise<string[][]> {
    const all: string[][] = [];
    let review: string | undefined;
    const { done, cancel } = this.run(
      { statements: [{ sql: `${CONSOLE_MARK} ${sql.replace(/\s+/g, " ")}` }], readOnly: true },
      {
        statement() {},
        begin() {},
        end() {},
        rows(rows) {
          for (const row of rows) all.push(row.map(textOf));
          return undefined;
        },
        notice(notice) {
          if (!notice.review) return;
          // Nobody could be told what the page waits for.
          review = "a policy holds this for review, so the console cannot load it by itself";
          cancel();
        },
      },
    );
    try {
      await done;
    } catch (error) {
      if (!(error instanceof DatabaseError || error instanceof Refusal)) throw error;
      throw new GateError("failed_precondition", review ?? error.message);
    }
    return all;
  }
}

const textOf = (value: Value) => (typeof value === "string" ? value : value === null ? "" : toJson(value));

/** Postgres has booleans, and MySQL numbers for them. */
export const isTrue = (text: string | undefined) => text === "true" || text === "1";
