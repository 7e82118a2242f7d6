import type { Command } from "commander";

export function addAuditCommands(_gate: Command): void {}
