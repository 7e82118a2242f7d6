import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "@gate/shared/errors";
import type { Logger } from "@gate/shared/logger";
import { Allowances } from "@gate/shared/net/allowances";
import { networkOf } from "@gate/shared/net/network-of";
import type { CancelKeys } from "../protocols/postgres/cancel.ts";
import { Backoff } from "./backoff.ts";
import type { Registration } from "./control-link.ts";

/** A cancel request needs no login, and each one that is passed on reaches every connector. */
const BY_ADDRESS = { burst: 100, everyMs: 100 };
const IN_ALL = { burst: 500, everyMs: 20 };
const RELAY_MS = 2000;
/** A client sends its next statement when the connection closes, so the request gets this long to arrive first. */
const HEAD_START_MS = 200;

/** Behind a load balancer a Postgres cancel request may land on any connector. Control passes it on to all. */
export class CancelRelay {
  readonly #byAddress = new Allowances(BY_ADDRESS);
  readonly #inAll = new Allowances(IN_ALL);
  #registration: Registration | undefined;

  constructor(
    private readonly keys: CancelKeys,
    private readonly logger: Logger,
  ) {
    keys.elsewhere = (keyDigest, clientIp) => this.#passOn(keyDigest, clientIp);
  }

  /** Until the registration is lost. */
  async follow(registration: Registration): Promise<void> {
    const { client, connectorId, lost } = registration;
    const backoff = new Backoff();
    this.#registration = registration;
    while (!lost.aborted) {
      try {
        for await (const { keyDigests } of client.watch("watchCancels", { connectorId }, lost)) {
          backoff.reset();
          for (const digest of keyDigests)
            (this.keys.cancelOwn(digest) ?? this.keys.cancelAtWorkers(digest)).catch(() => {});
        }
      } catch (error) {
        this.logger.debug({ problem: messageOf(error) }, "lost the watch on cancel requests");
      }
      await backoff.wait(lost);
    }
  }

  async #passOn(keyDigest: string, clientIp: string): Promise<void> {
    const registration = this.#registration;
    if (!registration || registration.lost.aborted) return;
    if (!this.#byAddress.take(networkOf(clientIp)) || !this.#inAll.take("")) return;
    try {
      await registration.client.call("relayCancel", { keyDigest }, RELAY_MS);
      await sleep(HEAD_START_MS);
    } catch (error) {
      this.logger.debug({ problem: messageOf(error) }, "cannot pass on a cancel request");
    }
  }
}
