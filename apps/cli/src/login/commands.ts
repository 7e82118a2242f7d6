import type { Command } from "commander";

export function addLoginCommands(_gate: Command): void {}
