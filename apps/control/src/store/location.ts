import type { Logger } from "@gate/shared/logger";
import type { ControlConfig } from "../config.ts";

const EMBEDDED_DATABASE = "gate";

/** The configured store, or else the embedded one, which runs until `stop`. */
export async function reachStore(config: ControlConfig, logger: Logger) {
  if (config.database.dsn) return { dsn: config.database.dsn, stop: async () => {} };
  const { startEmbeddedPostgres } = await import("@gate/shared/embedded-postgres");
  const postgres = await startEmbeddedPostgres({ dataDir: `${config.data_dir}/postgres`, logger });
  try {
    await postgres.ensureDatabase(EMBEDDED_DATABASE);
  } catch (error) {
    await postgres.stop();
    throw error;
  }
  return { dsn: postgres.dsn(EMBEDDED_DATABASE), stop: () => postgres.stop() };
}
