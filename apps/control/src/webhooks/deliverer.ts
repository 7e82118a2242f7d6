import { setMaxListeners } from "node:events";
import type { Services } from "../api/call.ts";
import { Chore } from "../chore.ts";
import { isAnyOf } from "../store/ids.ts";
import { webhooks } from "../store/schema.ts";
import { withoutParameters } from "../store/store-errors.ts";
import { deadLetterFolder, fileDeadLetters, removeOldDeadLetters } from "./dead-letters.ts";
import { OUTBOX_TOPIC, wakeDeliverers } from "./outbox.ts";
import { type Claim, claimDue, msUntilDue, release, settle } from "./queue.ts";
import { pruneDeliveries } from "./retention.ts";
import { type Outcome, Sender } from "./sender.ts";
import { signedHeaders } from "./signature.ts";
import { slackMessage } from "./slack.ts";
import { unsealed, type WebhookRow } from "./stored.ts";

/** New events are announced, so this is only a safety net. */
const LONGEST_PAUSE_MS = 60_000;
/** For a delivery that is due, but that another replica is just claiming. */
const SHORTEST_PAUSE_MS = 20;
const STOP_GRACE_MS = 1000;

export function startDeliveries(services: Services): { stop(): Promise<void> } {
  return new Deliverer(services);
}

/** Empties the outbox, side by side with other replicas. It holds no connection to the store during an attempt. */
class Deliverer {
  readonly #load = new Map<string, number>();
  readonly #attempts = new Set<Promise<void>>();
  readonly #stopping = new AbortController();
  readonly #sender: Sender;
  readonly #claiming: Chore;
  readonly #filing: Chore;
  readonly #pruning: Chore;

  constructor(private readonly services: Services) {
    const { config, logger, changes, store } = services;
    this.#sender = new Sender(config.delivery.allow_private_targets);
    this.#claiming = new Chore("read the webhook outbox", logger, () => this.#startWhatIsDue());
    this.#filing = new Chore("write to delivery.dead_letter_dir", logger, async () =>
      (await fileDeadLetters(services)) ? 0 : LONGEST_PAUSE_MS,
    );
    this.#pruning = new Chore("delete old webhook deliveries", logger, async () => {
      if (await pruneDeliveries(store.db)) return 0;
      await removeOldDeadLetters(deadLetterFolder(config));
      return LONGEST_PAUSE_MS;
    });
    // Each attempt listens to it.
    setMaxListeners(0, this.#stopping.signal);
    changes.subscribe(OUTBOX_TOPIC, this.#stopping.signal, () => this.#claiming.wake());
    for (const chore of [this.#claiming, this.#filing, this.#pruning]) chore.wake();
  }

  async stop(): Promise<void> {
    await Promise.all([this.#claiming, this.#filing, this.#pruning].map((chore) => chore.stop()));
    const grace = setTimeout(() => this.#stopping.abort(), STOP_GRACE_MS);
    await Promise.all(this.#attempts);
    clearTimeout(grace);
    this.#stopping.abort();
    this.#sender.close();
  }

  async #startWhatIsDue(): Promise<number> {
    const { db } = this.services.store;
    const claims = await claimDue(db, this.#load);
    const ids = claims.map((claim) => claim.webhookId);
    const receivers = ids.length > 0 ? await db.select().from(webhooks).where(isAnyOf(webhooks.id, ids)) : [];
    for (const claim of claims) {
      const webhook = receivers.find(({ id }) => id === claim.webhookId);
      if (webhook) this.#start(claim, webhook);
    }
    return Math.min(Math.max(await msUntilDue(db, this.#load), SHORTEST_PAUSE_MS), LONGEST_PAUSE_MS);
  }

  #start(claim: Claim, webhook: WebhookRow): void {
    this.#addLoad(webhook.id, 1);
    const attempt = this.#attempt(claim, webhook)
      .catch((error) => {
        const details = { error: withoutParameters(error), webhook: webhook.name, delivery: claim.id };
        this.services.logger.warn(details, "lost track of a webhook delivery; it will be sent again");
      })
      .finally(() => {
        this.#attempts.delete(attempt);
        this.#addLoad(webhook.id, -1);
        this.#claiming.wake();
      });
    this.#attempts.add(attempt);
  }

  #addLoad(webhookId: string, change: number): void {
    const load = (this.#load.get(webhookId) ?? 0) + change;
    if (load > 0) this.#load.set(webhookId, load);
    else this.#load.delete(webhookId);
  }

  async #attempt(claim: Claim, webhook: WebhookRow): Promise<void> {
    const { store, logger } = this.services;
    const outcome = await this.#send(claim, webhook);
    if (outcome.status === 0 && this.#stopping.signal.aborted) {
      await release(store.db, claim);
      return wakeDeliverers(store.db);
    }
    const state = await settle(store.db, claim, outcome);
    if (state === "delivered") return;
    const { id: delivery, event, attempts } = claim;
    const details = { webhook: webhook.name, delivery, event, attempts, state, reason: outcome.error };
    logger.warn(details, "a webhook delivery failed");
    if (state === "dead") this.#filing.wake();
    // The other replicas sleep until the lease would have ended, and this one may be gone before the retry.
    else await wakeDeliverers(store.db);
  }

  async #send({ id, payload }: Claim, webhook: WebhookRow): Promise<Outcome> {
    const { url, secret, previousSecret } = unsealed(webhook, this.services.vault);
    if (!url || !secret) {
      return { status: 0, error: `the stored ${url ? "secret" : "url"} does not decrypt: set it again`, isFinal: true };
    }
    const body = webhook.format === "slack" ? slackMessage(JSON.parse(payload)) : payload;
    const headers = signedHeaders(id, body, previousSecret ? [secret, previousSecret] : [secret]);
    return this.#sender.post(url, headers, body, this.#stopping.signal);
  }
}
