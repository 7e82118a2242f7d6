import type { Command } from "commander";

export function addEvalCommand(_policy: Command): void {}
