import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join } from "node:path";
import { deserialize } from "node:v8";
import { rowsOf } from "@gate/shared/config/limits";
import { packageRoot } from "@gate/shared/package-root";
import { LIMIT, LIMITS } from "../../limits.ts";
import { Refusal } from "../../session/refusal.ts";
import { type Answer, type Case, CHANNEL_FD, frame, LENGTH_BYTES, type Report } from "./messages.ts";

/** In KiB, as Node gives a worker thread. It is half of what systems give a process. */
const STACK_SIZE = 3900;

export interface Hearing {
  onReport(report: Report): void;
  onFailure(refusal: Refusal): void;
}

/**
 * A process and not a thread: V8 ends the whole process when a thread's heap runs out in the wrong place, and only a
 * process is sure to give its memory back.
 */
export class JudgeProcess {
  hearing: Hearing | undefined;
  isAlive = true;
  readonly #child: ChildProcess;
  readonly #socket: Socket | undefined;
  #chunks: Buffer[] = [];
  #bytes = 0;
  /** The size of the report that is arriving, once its length has. */
  #wanted: number | undefined;

  constructor() {
    const limits = JSON.stringify(Object.fromEntries(rowsOf(LIMIT).map(({ setting, value }) => [setting, value])));
    const options = [
      `--max-old-space-size=${Math.ceil(LIMITS.judgeHeapBytes / 2 ** 20)}`,
      `--stack-size=${STACK_SIZE}`,
    ];
    this.#child = spawn(process.execPath, [...options, join(packageRoot, "dist/sql-judge.js"), limits], {
      stdio: ["ignore", "ignore", "ignore", "pipe"],
      // The connector's own may hold its secrets.
      env: { TZ: process.env.TZ, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
    });
    this.#child.on("error", ({ code }: NodeJS.ErrnoException) => this.stop(notStarted(code)));
    this.#child.on("exit", (code, signal) => this.stop(signal ? outOfMemory() : notStarted(`exit code ${code}`)));
    this.#child.unref();
    // There is none if the connector is out of file handles.
    this.#socket = this.#child.stdio?.[CHANNEL_FD] as Socket | undefined;
    this.#socket?.on("error", () => {});
    this.#socket?.on("data", (chunk: Buffer) => this.#receive(chunk)).unref();
  }

  send(message: Case | Answer): void {
    this.#socket?.cork();
    for (const bytes of frame(message)) this.#socket?.write(bytes);
    this.#socket?.uncork();
  }

  /** `why` goes to the request that is being judged, if there is one. */
  stop(why?: Refusal): void {
    this.isAlive = false;
    this.#child.kill("SIGKILL");
    this.#socket?.destroy();
    if (why) this.hearing?.onFailure(why);
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#bytes += chunk.length;
    while (this.isAlive && this.#bytes >= (this.#wanted ?? LENGTH_BYTES)) {
      const bytes = this.#take(this.#wanted ?? LENGTH_BYTES);
      this.#wanted = this.#wanted === undefined ? bytes.readUInt32BE() : undefined;
      if (this.#wanted === undefined) this.hearing?.onReport(deserialize(bytes));
    }
  }

  #take(length: number): Buffer {
    const all = this.#chunks.length === 1 && this.#chunks[0] ? this.#chunks[0] : Buffer.concat(this.#chunks);
    this.#bytes -= length;
    this.#chunks = this.#bytes > 0 ? [all.subarray(length)] : [];
    return all.subarray(0, length);
  }
}

function outOfMemory(): Refusal {
  return new Refusal("limit", `judging this statement takes more memory than ${LIMIT.judgeHeapBytes}: split it up`);
}

function notStarted(problem: string | undefined): Refusal {
  return new Refusal("unavailable", `the process that judges long statements failed (${problem}): try again`);
}
