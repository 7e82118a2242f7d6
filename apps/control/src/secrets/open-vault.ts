import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { GateError } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import type { ControlConfig } from "../config.ts";
import { installation } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { ENCRYPTION_KEY_HINT, generateEncryptionKey, parseEncryptionKey } from "./encryption-key.ts";
import { KEY_CHECK } from "./key-check.ts";
import { createSecretFile, readSecretFile } from "./secret-file.ts";
import { isSealedByNewerGate, Vault } from "./vault.ts";

export const keyFileOf = (config: ControlConfig) => resolve(config.data_dir, "encryption.key");

/** Finds or generates the encryption key, and refuses one other than the key that the store was written with. */
export async function openVault(db: Db, config: ControlConfig, logger: Logger): Promise<Vault> {
  const [existing] = await db.select().from(installation);
  if (existing && isSealedByNewerGate(existing.keyCheck)) {
    throw new GateError("failed_precondition", "the store's secrets were sealed by a newer version of Gate: run that");
  }
  const file = keyFileOf(config);
  const source = config.encryption_key ? "encryption_key" : `encryption_key is not set, and ${file}`;
  const remedy = "set encryption_key to the key that this store was created with or last rotated to";

  let text = config.encryption_key || (await readSecretFile(file));
  if (!text) {
    if (existing) throw new GateError("failed_precondition", `${source} is missing: ${remedy}`);
    text = await createSecretFile(file, generateEncryptionKey());
    logger.warn({ file }, "generated an encryption key: back it up, since the store's secrets are lost without it");
  }
  const key = parseEncryptionKey(text);
  if (!key) throw new GateError("failed_precondition", `${source} is damaged: ${ENCRYPTION_KEY_HINT}`);

  const vault = new Vault(key);
  if (!existing) await db.insert(installation).values({ keyCheck: vault.seal(Buffer.alloc(0), KEY_CHECK) });
  else if (!vault.tryOpen(existing.keyCheck, KEY_CHECK)) {
    const isRotating = !config.encryption_key && existsSync(`${file}.new`);
    const advice = isRotating ? "a rotation broke off, so run `gate rotate-key` again" : remedy;
    throw new GateError("failed_precondition", `${source} is the wrong encryption key: ${advice}`);
  }
  return vault;
}
