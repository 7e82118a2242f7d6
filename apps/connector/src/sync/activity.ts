import { timestampFromMs } from "@bufbuild/protobuf/wkt";
import { messageOf } from "@gate/shared/errors";
import type { SessionEnding } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Logger } from "@gate/shared/logger";
import type { Gateway, ListedSession } from "../session/gateway.ts";
import { Refusal } from "../session/refusal.ts";
import { withoutTokens } from "../session/session-audit.ts";
import type { Ledger } from "../usage/ledger.ts";
import { Backoff } from "./backoff.ts";
import type { Registration } from "./control-link.ts";
import { DeliveryLoop } from "./delivery-loop.ts";
import { storable } from "./storable.ts";

/** A session that is over sooner costs control nothing. */
const LISTED_AFTER_MS = 100;
const ENTRIES_PER_REPORT = 1000;
const NAME_LENGTH = 200;

interface Link extends Registration {
  linkId: string;
  /** The sessions that control has. */
  listed: Set<string>;
  giveUp(): void;
}

/** Tells control which sessions are open and what quotas have been used, and hears the same of others. */
export class Activity {
  readonly #loop: DeliveryLoop;
  #link: Link | undefined;
  #mayDiffer = false;

  constructor(
    private readonly gateway: Gateway,
    private readonly ledger: Ledger,
    private readonly logger: Logger,
  ) {
    this.#loop = new DeliveryLoop({
      hasWork: () => this.#link !== undefined && (this.#mayDiffer || ledger.hasUnreported),
      isBehind: () => false,
      deliver: () => this.#report(),
      onOutage: () => {},
    });
    gateway.onSessionsChanged = () => this.#compareSoon();
    ledger.onSpent = () => this.#loop.wake();
  }

  /** Until the registration is lost. A failure here starts only this over, so that it cannot keep a snapshot back. */
  async follow(registration: Registration): Promise<void> {
    const backoff = new Backoff();
    const { lost } = registration;
    while (!lost.aborted) {
      const over = new AbortController();
      const giveUp = () => over.abort();
      lost.addEventListener("abort", giveUp);
      await this.#watch(registration, over.signal, giveUp, backoff).catch((error) => {
        this.logger.debug({ problem: messageOf(error) }, "lost the watch on sessions and quotas");
      });
      lost.removeEventListener("abort", giveUp);
      if (this.#link?.giveUp === giveUp) this.#link = undefined;
      await backoff.wait(lost);
    }
  }

  /** Sends what is left to report. */
  close(): Promise<void> {
    return this.#loop.close();
  }

  async #watch(registration: Registration, signal: AbortSignal, giveUp: () => void, backoff: Backoff): Promise<void> {
    const { client, connectorId } = registration;
    const request = { connectorId, runId: this.ledger.runId };
    for await (const { linkId, listedSessionIds, endings, usage } of client.watch("watchActivity", request, signal)) {
      if (linkId) {
        this.#link = { ...registration, linkId, listed: new Set(listedSessionIds), giveUp };
        this.#compareSoon();
      } else backoff.reset();
      this.ledger.learn(usage);
      if (endings.length > 0) this.#end(endings);
    }
  }

  #end(endings: readonly SessionEnding[]): void {
    const enders = new Map(endings.map(({ sessionId, endedBy }) => [sessionId, endedBy]));
    for (const session of this.gateway.listSessions()) {
      const endedBy = enders.get(session.id);
      if (endedBy) session.end(new Refusal("denied", `this session was ended by ${endedBy}`));
    }
  }

  #compareSoon(): void {
    this.#mayDiffer = true;
    this.#loop.wake();
  }

  async #report(): Promise<void> {
    const link = this.#link;
    if (!link) return;
    const { client, connectorId, linkId, listed } = link;
    const { opened, closed } = this.#compare(listed);
    const tallies = this.ledger.unreported(ENTRIES_PER_REPORT);
    if (opened.length + closed.length + tallies.length === 0) return;
    const usage = tallies.map((tally) => ({ ...tally, queries: BigInt(tally.queries), bytes: BigInt(tally.bytes) }));
    try {
      const report = { connectorId, linkId, opened: opened.map(describe), closedSessionIds: closed, usage };
      await client.call("reportActivity", report);
    } catch (error) {
      // Control may have stored it all the same. A new watch says what it has.
      if (!link.lost.aborted) this.logger.warn({ problem: messageOf(error) }, "cannot report sessions and quotas");
      if (this.#link === link) this.#link = undefined;
      link.giveUp();
      return;
    }
    this.ledger.reported(tallies);
    for (const { id } of opened) listed.add(id);
    for (const id of closed) listed.delete(id);
  }

  #compare(listed: ReadonlySet<string>): { opened: ListedSession[]; closed: string[] } {
    if (!this.#mayDiffer) return { opened: [], closed: [] };
    const gone = new Set(listed);
    const unlisted = this.gateway.listSessions().filter(({ id }) => !gone.delete(id));
    const now = Date.now();
    // The clock may have been set back.
    const isDue = ({ startedAt }: ListedSession) => Math.abs(now - startedAt) >= LISTED_AFTER_MS;
    const opened = unlisted.filter(isDue).slice(0, ENTRIES_PER_REPORT);
    const closed = [...gone].slice(0, ENTRIES_PER_REPORT);
    this.#mayDiffer = opened.length < unlisted.length || closed.length < gone.size;
    return { opened, closed };
  }
}

function describe({ id, userName, resource, access, client, startedAt }: ListedSession) {
  const name = (text: string) => storable(withoutTokens(text), NAME_LENGTH);
  return {
    id,
    identity: name(userName),
    resource: name(resource.name),
    protocol: resource.protocol,
    access,
    clientIp: client.ip,
    application: name(client.application),
    startedAt: timestampFromMs(startedAt),
  };
}
