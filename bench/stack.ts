import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { startGate } from "@gate/testing/gate";
import { expect } from "vitest";

type Gate = Pick<Awaited<ReturnType<typeof startGate>>, "api" | "control" | "connector">;

const TICKS_A_SECOND = 100;

/** Gate is never measured without these. The mask meets a result only if that has an `email` or `ssn`. */
export async function addPolicies({ api }: Gate): Promise<void> {
  const masks = [
    { column: "email", strategy: "partial" },
    { column: "ssn", strategy: "redact" },
  ];
  const block = 'pre_request := {"action": "block", "reason": "no"} if';
  await api.addPolicy(
    "guard",
    `${block} input.query.type in {"drop", "truncate"}\n${block} input.http.method == "DELETE"\n${block} input.ssh.operation == "remove"`,
  );
  await api.addPolicy("pii", `post_request := ${JSON.stringify({ action: "mask", masks })}`);
}

/** Pausing control stands in for a machine of its own. The connector spools meanwhile. */
export async function withControlApart<Result>({ control }: Gate, work: () => Promise<Result>): Promise<Result> {
  control.program.child.kill("SIGSTOP");
  try {
    return await work();
  } finally {
    control.program.child.kill("SIGCONT");
  }
}

/** Waits until the spool is empty, so that its delivery falls into nobody's round. */
export async function drained({ connector }: Gate): Promise<void> {
  do await sleep(200);
  while (!/^gate_audit_backlog_bytes 0$/m.test(await (await fetch(`${connector.healthUrl}/metrics`)).text()));
}

/** Checks that the log has an event for each of `count` requests whose text is `like` this. */
export async function expectAudited(gate: Gate, like: string, count: number, slack = 0): Promise<void> {
  await drained(gate);
  const [{ events }] = await gate.control.store.query(
    "select count(*)::int as events from audit_events where request like $1",
    [like],
  );
  expect(events).toBeGreaterThanOrEqual(count);
  expect(events).toBeLessThanOrEqual(count + slack);
}

export function familyOf(pid: number): number[] {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").split(" ").filter(Boolean),
  );
  return [pid, ...children.flatMap((child) => familyOf(Number(child)))];
}

/** User and system time of a process and its descendants. Linux only. */
export function cpuSecondsOf(pid: number): number {
  for (let tries = 1; ; tries++) {
    try {
      return ticksOf(pid) / TICKS_A_SECOND;
    } catch (error) {
      // A child ended while the family was being read. Its time is its parent's now.
      if (tries === 5 || !["ENOENT", "ESRCH"].includes(error.code)) throw error;
    }
  }
}

function ticksOf(pid: number): number {
  const ticks = familyOf(pid).flatMap((one) =>
    readFileSync(`/proc/${one}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ")
      .slice(11, 15),
  );
  return ticks.reduce((sum, count) => sum + Number(count), 0);
}

export function residentBytesOf(pid: number): number {
  const kibibytes = familyOf(pid).map((one) =>
    Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${one}/status`, "utf8"))[1]),
  );
  return 1024 * kibibytes.reduce((sum, size) => sum + size);
}
