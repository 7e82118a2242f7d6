import { controlConfigSchema } from "@gate/control/config";
import { startControl } from "@gate/control/control";
import { loadConfig } from "@gate/shared/config/load";
import { createLogger } from "@gate/shared/logger";
import { runUntilSignal } from "../lifetime.ts";

export async function runControl(options: { config: string }): Promise<void> {
  const config = await loadConfig(options.config, controlConfigSchema);
  const logger = createLogger(config.logging, "control");
  await runUntilSignal(logger, async ({ own }) => {
    own(await startControl(config, logger));
  });
}
