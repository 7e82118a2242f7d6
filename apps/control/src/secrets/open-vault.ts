import { randomBytes } from "node:crypto";
import { resolve } from "node:path";
import { KEY_BYTES } from "@gate/shared/crypto/aes-gcm";
import { GateError } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import type { ControlConfig } from "../config.ts";
import { installation } from "../store/schema.ts";
import type { Db } from "../store/store.ts";
import { ENCRYPTION_KEY_HINT, parseEncryptionKey } from "./encryption-key.ts";
import { createSecretFile, readSecretFile } from "./secret-file.ts";
import { Vault } from "./vault.ts";

const KEY_CHECK = "key check";

/** Finds or generates the encryption key, and refuses one other than the key that the store was written with. */
export async function openVault(db: Db, config: ControlConfig, logger: Logger): Promise<Vault> {
  const [existing] = await db.select().from(installation);
  const file = resolve(config.data_dir, "encryption.key");
  const source = config.encryption_key ? "encryption_key" : `encryption_key is not set, and ${file}`;
  const remedy = "set encryption_key to the key that this store was first started with";

  let text = config.encryption_key || (await readSecretFile(file));
  if (!text) {
    if (existing) throw new GateError("failed_precondition", `${source} is missing: ${remedy}`);
    text = await createSecretFile(file, randomBytes(KEY_BYTES).toString("base64"));
    logger.warn({ file }, "generated an encryption key: back it up, since the store's secrets are lost without it");
  }
  const key = parseEncryptionKey(text);
  if (!key) throw new GateError("failed_precondition", `${source} is damaged: ${ENCRYPTION_KEY_HINT}`);

  const vault = new Vault(key);
  if (!existing) await db.insert(installation).values({ keyCheck: vault.seal(Buffer.alloc(0), KEY_CHECK) });
  else if (!vault.tryOpen(existing.keyCheck, KEY_CHECK)) {
    throw new GateError("failed_precondition", `${source} is the wrong encryption key: ${remedy}`);
  }
  return vault;
}
