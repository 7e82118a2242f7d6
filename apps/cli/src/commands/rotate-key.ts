import { controlConfigSchema } from "@gate/control/config";
import { rotateKey } from "@gate/control/secrets/rotate-key";
import { loadConfig } from "@gate/shared/config/load";
import { createLogger } from "@gate/shared/logger";
import { say } from "../operator/output.ts";

export async function rotate(options: { config: string; newKeyFile?: string; json?: boolean }): Promise<void> {
  const config = await loadConfig(options.config, controlConfigSchema);
  const logger = createLogger({ ...config.logging, level: "warn" }, "control");
  const { resealed, files } = await rotateKey(config, options.newKeyFile, logger);
  if (options.json) {
    const report = { secrets: 0, unreadable: [], ...resealed, key_file: files?.current, old_key_file: files?.retired };
    return console.log(JSON.stringify(report));
  }
  say(resealed ? `encrypted ${resealed.secrets} secrets under the new key` : "the store has the new key already");
  for (const place of resealed?.unreadable ?? []) say(`left out, since it was altered in the store: ${place}`);
  if (files) say(`back up the new key, ${files.current}. Older backups need the old one, now ${files.retired}`);
  else if (config.encryption_key) say("set encryption_key to it on every replica. Keep the old key for older backups");
}
