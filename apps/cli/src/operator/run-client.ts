import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import type { Client, Invocation } from "./clients.ts";
import type { Target } from "./target.ts";

const KEYBOARD_SIGNALS: NodeJS.Signals[] = ["SIGINT", "SIGQUIT"];
const SIGNALS: NodeJS.Signals[] = [...KEYBOARD_SIGNALS, "SIGTERM", "SIGHUP"];

/** Runs a client in this terminal, and then ends as it did. */
export async function runClient({ file, invoke }: Client, target: Target, extra: string[]): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "gate-connect-"));
  let ending: Ending;
  try {
    ending = await run(file, invoke(target, { file, extra, folder }));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  const [code, signal] = ending;
  process.exitCode = signal ? 128 + constants.signals[signal] : (code ?? 1);
  // A shell stops its script or loop only if the command died of the signal.
  if (signal && SIGNALS.includes(signal)) process.kill(process.pid, signal);
}

type Ending = [code: number | null, signal: NodeJS.Signals | null];

async function run(file: string, { args, env, descriptor }: Invocation): Promise<Ending> {
  // A terminal sends Ctrl-C to the client too, and some clients quit at a second one.
  const passedOn = hasTerminal() ? SIGNALS.filter((signal) => !KEYBOARD_SIGNALS.includes(signal)) : SIGNALS;
  const onSignal = (signal: NodeJS.Signals) => passedOn.includes(signal) && child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, onSignal);
  const child = spawn(file, args, {
    stdio: ["inherit", "inherit", "inherit", descriptor ?? "ignore"],
    // The client has no need of the long-lived token.
    env: { ...process.env, GATE_TOKEN: undefined, ...env },
  });
  try {
    return (await once(child, "exit")) as Ending;
  } finally {
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}

function hasTerminal(): boolean {
  try {
    closeSync(openSync("/dev/tty", "r"));
    return true;
  } catch {
    return false;
  }
}
