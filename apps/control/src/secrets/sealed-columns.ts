import type { PgColumn } from "drizzle-orm/pg-core";
import { CHAIN_KEY_PLACE } from "../audit/chain-key.ts";
import { hostKeyPlace, maskKeyPlace } from "../organizations/queries.ts";
import { credentialsPlace } from "../resources/credentials.ts";
import { totpPlace } from "../sign-in/totp.ts";
import { accounts, auditKey, installation, organizations, resources, webhooks } from "../store/schema.ts";
import { webhookPlace } from "../webhooks/stored.ts";
import { KEY_CHECK } from "./key-check.ts";

type SealedColumn = [column: PgColumn, rowKey: PgColumn, placeOf: (rowKey: string) => string];

/** All that the vault seals in the store. A test fails if a column named `sealed_…` is missing here. */
export const SEALED_COLUMNS: SealedColumn[] = [
  [installation.keyCheck, installation.singleton, () => KEY_CHECK],
  [auditKey.sealedKey, auditKey.singleton, () => CHAIN_KEY_PLACE],
  [organizations.sealedMaskKey, organizations.id, maskKeyPlace],
  [organizations.sealedHostKeySeed, organizations.id, hostKeyPlace],
  [resources.sealedCredentials, resources.id, credentialsPlace],
  [accounts.sealedTotpSecret, accounts.identityId, totpPlace],
  [webhooks.sealedUrl, webhooks.id, (id) => webhookPlace("URL", id)],
  [webhooks.sealedSecret, webhooks.id, (id) => webhookPlace("secret", id)],
  [webhooks.sealedPreviousSecret, webhooks.id, (id) => webhookPlace("secret", id)],
];
