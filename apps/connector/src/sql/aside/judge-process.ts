import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join } from "node:path";
import { rowsOf } from "@gate/shared/config/limits";
import { packageRoot } from "@gate/shared/package-root";
import { LIMIT, LIMITS } from "../../limits.ts";
import { Refusal } from "../../session/refusal.ts";
import { type Answer, type Case, CHANNEL_FD, FrameReader, frame, type Report } from "./messages.ts";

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
  readonly #reader = new FrameReader<Report>((report) => this.isAlive && this.hearing?.onReport(report));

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
    this.#socket?.on("data", (chunk: Buffer) => this.#reader.push(chunk)).unref();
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
}

function outOfMemory(): Refusal {
  return new Refusal("limit", `judging this statement takes more memory than ${LIMIT.judgeHeapBytes}: split it up`);
}

function notStarted(problem: string | undefined): Refusal {
  return new Refusal("unavailable", `the process that judges long statements failed (${problem}): try again`);
}
