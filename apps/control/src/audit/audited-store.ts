import type { Logger } from "@gate/shared/logger";
import type { ControlConfig } from "../config.ts";
import type { Vault } from "../secrets/vault.ts";
import { Store } from "../store/store.ts";

export async function openAuditedStore(settings: ControlConfig["database"], _vault: Vault, logger: Logger) {
  return new Store(settings, logger);
}
