import { replayDeadLetters } from "@gate/connector/audit/dead-letters";
import { connectorConfigSchema } from "@gate/connector/config";
import { deadLetterDirOf, refuseNewerFiles, spoolDirOf } from "@gate/connector/data-dir";
import { loadConfig } from "@gate/shared/config/load";
import { printable } from "@gate/shared/printable";

export async function replayLetters(options: { config: string; json?: boolean }): Promise<void> {
  const config = await loadConfig(options.config, connectorConfigSchema);
  const dir = deadLetterDirOf(config);
  refuseNewerFiles(dir);
  const { replayed, left } = replayDeadLetters(dir, spoolDirOf(config));
  if (options.json) return console.log(JSON.stringify({ replayed, left }));
  if (replayed + left === 0) console.log(printable(`there are no dead letters in ${dir}`));
  if (replayed > 0)
    console.log(`${replayed} events are back in the spool. Any that control refuses again return here.`);
  if (left > 0) console.log(printable(`${left} damaged lines hold no event, and stay in ${dir}`));
}
