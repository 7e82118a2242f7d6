import { GateError, messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import type { ControlConfig } from "../config.ts";
import { opensStore } from "../secrets/key-check.ts";
import type { Vault } from "../secrets/vault.ts";
import { type Db, Store } from "../store/store.ts";
import { withoutParameters } from "../store/store-errors.ts";
import { appendEvents } from "./append.ts";
import { type ChainKey, ensureChainKey } from "./chain-key.ts";
import { onOwnConnection } from "./own-connection.ts";
import { createPartitions } from "./partitions.ts";
import { collectEvents } from "./write.ts";

type Settings = ControlConfig["database"];

/**
 * A store whose transactions append their audit events just before they commit. The head of a chain is thus the last
 * lock that anyone takes: it is held briefly however long a change runs, and can be part of no deadlock.
 */
class AuditedStore extends Store {
  constructor(
    settings: Settings,
    logger: Logger,
    private readonly vault: Vault,
    private readonly key: ChainKey,
  ) {
    super(settings, logger);
  }

  override transaction<T>(work: (tx: Db) => Promise<T>): Promise<T> {
    return super.transaction(async (db) => {
      const [result, pending] = await collectEvents(db, work);
      // Whatever stores a secret leaves an event of control's own. This replica may have been cut off during a rotation.
      const mayHaveSealed = [...pending.values()].some((events) => events.some(({ connector }) => !connector));
      if (mayHaveSealed && !(await opensStore(db, this.vault))) {
        throw new GateError("unavailable", "the store's encryption key was rotated: restart control with the new one");
      }
      for (const organizationId of [...pending.keys()].sort()) {
        await appendEvents({ db, organizationId }, this.key, pending.get(organizationId) ?? []);
      }
      return result;
    });
  }
}

export function openAuditedStore(settings: Settings, vault: Vault, logger: Logger): Promise<Store> {
  return onOwnConnection(settings.dsn, async (db) => {
    const key = await ensureChainKey(db, vault);
    await createPartitions(db, Date.now()).catch((error) =>
      logger.warn(`could not partition the audit log yet: ${messageOf(withoutParameters(error))}`),
    );
    return new AuditedStore(settings, logger, vault, key);
  });
}
