import { readFileSync } from "node:fs";

export const childrenOf = (pid: number) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean).map(Number);

export const residentMb = (pid: number) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;

/** A heap far below what any of these tests sends, so that keeping it would end the process. */
export const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=160" };
