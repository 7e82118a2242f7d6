import { randomUUID } from "node:crypto";
import { rename } from "node:fs/promises";
import { create } from "@bufbuild/protobuf";
import { timestampNow } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import { AuditEventSchema } from "@gate/shared/gen/gate/v1/audit_pb";
import type { Logger } from "@gate/shared/logger";
import { readTextFile } from "@gate/shared/text-file";
import { sql } from "drizzle-orm";
import { appendEvents } from "../audit/append.ts";
import { loadChainKey } from "../audit/chain-key.ts";
import { onOwnConnection } from "../audit/own-connection.ts";
import type { ControlConfig } from "../config.ts";
import { ensureDefaultOrganization } from "../organizations/queries.ts";
import { reachStore } from "../store/location.ts";
import { prepareStore } from "../store/migrations.ts";
import type { Db } from "../store/store.ts";
import { ENCRYPTION_KEY_HINT, generateEncryptionKey, parseEncryptionKey } from "./encryption-key.ts";
import { opensStore } from "./key-check.ts";
import { keyFileOf, openVault } from "./open-vault.ts";
import { type Resealed, resealSecrets } from "./reseal.ts";
import { createSecretFile, readSecretFile } from "./secret-file.ts";
import { Vault } from "./vault.ts";

export interface Rotation {
  /** Undefined if the store had the new key already. */
  resealed: Resealed | undefined;
  /** For a key in `data_dir`: where the new one is, and where the old one went. */
  files?: { current: string; retired: string };
}

/** Puts the store under the key in `newKeyFile`, or under a generated one. Run again, it finishes a broken-off run. */
export async function rotateKey(config: ControlConfig, newKeyFile: string | undefined, logger: Logger) {
  if (config.encryption_key && newKeyFile === undefined) {
    const remedy = "make one with `openssl rand -base64 32 > FILE`, and pass --new-key-file FILE";
    throw new GateError("invalid_argument", `encryption_key is set, so the new key must come from you: ${remedy}`);
  }
  const given = newKeyFile === undefined ? undefined : (await readTextFile(newKeyFile)).trim();
  if (given !== undefined) vaultOf(given, newKeyFile);

  const store = await reachStore(config, logger);
  try {
    await onOwnConnection(store.dsn, refuseWhileInUse).catch((error) => {
      // `prepareStore` explains a store that cannot be reached.
      if (error instanceof GateError) throw error;
    });
    return await prepareStore(store.dsn, async (db): Promise<Rotation> => {
      if (!config.encryption_key) return rotateKeyFile(db, config, given, logger);
      const next = vaultOf(given, newKeyFile);
      if (await opensStore(db, next)) return { resealed: undefined };
      return { resealed: await reseal(db, await openVault(db, config, logger), next) };
    });
  } finally {
    await store.stop();
  }
}

/** The new key is on disk before the store changes, and the old one is kept for the backups that need it. */
async function rotateKeyFile(db: Db, config: ControlConfig, given: string | undefined, logger: Logger) {
  const current = keyFileOf(config);
  const pending = `${current}.new`;
  const left = await readSecretFile(pending);
  if (left && given && left !== given) {
    throw new GateError("failed_precondition", `${pending} is of an unfinished rotation: run again without a new key`);
  }
  let resealed: Resealed | undefined;
  if (!left || !(await opensStore(db, vaultOf(left, pending)))) {
    const vault = await openVault(db, config, logger);
    if (given && (await opensStore(db, vaultOf(given)))) return { resealed };
    const next = await createSecretFile(pending, given ?? generateEncryptionKey());
    resealed = await reseal(db, vault, vaultOf(next, pending));
  }
  const retired = `${current}.until-${new Date().toISOString().replaceAll(":", "")}`;
  await createSecretFile(retired, (await readSecretFile(current)) ?? "");
  await rename(pending, current);
  return { resealed, files: { current, retired } };
}

function vaultOf(text = "", file = "the new key"): Vault {
  const key = parseEncryptionKey(text);
  if (!key) throw new GateError("invalid_argument", `${file}: ${ENCRYPTION_KEY_HINT}`);
  return new Vault(key);
}

/** Before any migration. A replica that kept the old key could read no secret, and would give up on its webhooks. */
async function refuseWhileInUse(db: Db): Promise<void> {
  const replicas = await db.execute(sql`
    select from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()
      and application_name = current_setting('application_name')`);
  if (replicas.rowCount) {
    throw new GateError("failed_precondition", "control is using the store: stop every replica, and run this again");
  }
  const tables = await db.execute(sql`select where to_regclass('installation') is not null`);
  if (!tables.rowCount) throw new GateError("failed_precondition", "the store is empty, so it has no key to rotate");
}

function reseal(db: Db, from: Vault, to: Vault): Promise<Resealed> {
  const event = create(AuditEventSchema, {
    ...{ id: randomUUID(), time: timestampNow(), kind: "admin", decision: "allow" },
    ...{ identity: "gate:control", request: "RotateEncryptionKey" },
  });
  return inTransaction(db, async () => {
    const organizationId = await ensureDefaultOrganization(db, from);
    const chainKey = await loadChainKey(db, from);
    const resealed = await resealSecrets(db, from, to);
    await appendEvents({ db, organizationId }, chainKey, [event]);
    return resealed;
  });
}

/** After a failure the connection is closed, which rolls back. */
async function inTransaction<T>(db: Db, work: () => Promise<T>): Promise<T> {
  await db.execute(sql`begin`);
  const result = await work();
  await db.execute(sql`commit`);
  return result;
}
