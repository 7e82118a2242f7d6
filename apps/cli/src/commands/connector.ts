import { connectorConfigSchema } from "@gate/connector/config";
import { startConnector } from "@gate/connector/connector";
import { loadConfig } from "@gate/shared/config/load";
import { createLogger } from "@gate/shared/logger";
import { runUntilSignal } from "../lifetime.ts";

export async function runConnector(options: { config: string }): Promise<void> {
  const config = await loadConfig(options.config, connectorConfigSchema);
  const logger = createLogger(config.logging, "connector");
  await runUntilSignal(logger, async ({ own, unlessStopped }) => {
    await unlessStopped(own(await startConnector(config, logger)).ready);
  });
}
