import type { Command } from "commander";
import { addRolloutCommands } from "../rollout/commands.ts";
import { addEvalCommand } from "./eval-command.ts";
import { addOfflineCommands } from "./offline-commands.ts";

export function addPolicyCommands(gate: Command): void {
  const policy = gate.command("policy").description("check, test, try and roll out policies");
  addOfflineCommands(policy);
  addEvalCommand(policy);
  addRolloutCommands(gate, policy);
}
