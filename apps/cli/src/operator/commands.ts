import type { Command } from "commander";

export function addOperatorCommands(_gate: Command): void {}
