import { type ChildProcessWithoutNullStreams, type SpawnOptions, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { cleanUpLater } from "./cleanup.ts";

export interface Outcome {
  /** Null if a signal ended it. */
  code: number | null;
  stdout: string;
  stderr: string;
  /** Both streams, in the order they arrived. */
  output: string;
}

/** `env` adds to this process's environment, less its GATE_* and PG* variables and its extra authorities. */
export type ProgramOptions = Pick<SpawnOptions, "cwd" | "env" | "uid" | "gid" | "detached">;

// NODE_EXTRA_CA_CERTS triples the time that Node takes to start, and no test leaves this machine.
const inherited = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(GATE_(?!OPA_BIN)|PG|NODE_EXTRA_CA_CERTS$)/.test(name)),
);

/** A child process whose output is collected. It is killed when the test file ends. */
export class Program {
  stdout = "";
  stderr = "";
  output = "";
  running = true;
  readonly child: ChildProcessWithoutNullStreams;
  readonly exited: Promise<Outcome>;
  readonly #changes = new EventEmitter();

  constructor(file: string, args: string[] = [], options: ProgramOptions = {}) {
    this.child = spawn(file, args, { ...options, env: { ...inherited, LC_ALL: "C.UTF-8", ...options.env } });
    for (const stream of ["stdout", "stderr"] as const) {
      this.child[stream].setEncoding("utf8").on("data", (text) => {
        this[stream] += text;
        this.output += text;
        this.#changes.emit("change");
      });
    }
    // A program may end without reading its input.
    this.child.stdin.on("error", () => {});
    this.exited = once(this.child, "close")
      .then(([code]) => ({ code, stdout: this.stdout, stderr: this.stderr, output: this.output }))
      .finally(() => {
        this.running = false;
        this.#changes.emit("change");
      });
    cleanUpLater(() => this.running && this.stop("SIGKILL"));
  }

  write(text: string): void {
    this.child.stdin.write(text);
  }

  /** Waits until the output matches, and fails at once if the program ends first. */
  async waitFor(pattern: RegExp): Promise<RegExpMatchArray> {
    for (;;) {
      const match = this.output.match(pattern);
      if (match) return match;
      if (!this.running) throw new Error(`the program ended without printing ${pattern}:\n${this.output.slice(-4000)}`);
      await once(this.#changes, "change");
    }
  }

  stop(signal: NodeJS.Signals = "SIGTERM"): Promise<Outcome> {
    this.child.kill(signal);
    return this.exited;
  }
}

/** Runs a program to its end, whatever its exit code. */
export function run(
  file: string,
  args: string[] = [],
  options: ProgramOptions & { input?: string | Uint8Array } = {},
): Promise<Outcome> {
  const program = new Program(file, args, options);
  program.child.stdin.end(options.input);
  return program.exited;
}

/** What a program printed on stdout, trimmed. Throws unless it succeeded. */
export async function stdoutOf(pending: Promise<Outcome>): Promise<string> {
  const { code, stdout, output } = await pending;
  if (code !== 0) throw new Error(`exit code ${code}:\n${output.slice(-4000)}`);
  return stdout.trim();
}
