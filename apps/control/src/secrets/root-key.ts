import { resolve } from "node:path";
import { generateToken } from "@gate/shared/crypto/tokens";
import type { Logger } from "@gate/shared/logger";
import type { ControlConfig } from "../config.ts";
import { createSecretFile, readSecretFile } from "./secret-file.ts";

const GUESSABLE_BELOW = 20;

/** The configured root key, else the one kept in `data_dir`, which the first start generates. */
export async function loadRootKey(config: ControlConfig, logger: Logger): Promise<string> {
  for (const setting of ["api_key", "connector_key"] as const) {
    if (config[setting] && config[setting].length < GUESSABLE_BELOW) {
      logger.warn(`${setting} is short enough to guess: use at least ${GUESSABLE_BELOW} random characters`);
    }
  }
  if (config.api_key) return config.api_key;
  const file = resolve(config.data_dir, "root.key");
  const key = (await readSecretFile(file)) ?? (await createSecretFile(file, generateToken("root")));
  logger.info({ file }, "api_key is not set, so the root key is the one in this file");
  return key;
}
