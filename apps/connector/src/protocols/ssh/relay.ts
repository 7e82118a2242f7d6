import { endHolds } from "../../session/hold.ts";
import { Refusal } from "../../session/refusal.ts";
import type { Connection, Session } from "../../session/session.ts";
import type { ProtocolOptions } from "../protocol.ts";
import { bridge } from "./channels/bridge.ts";
import { Forwards } from "./channels/forwards.ts";
import { SessionChannel } from "./channels/session-channel.ts";
import { Farewell } from "./farewell.ts";
import { Jobs } from "./jobs.ts";
import { SSH_LIMITS } from "./limits.ts";
import { refusalOf } from "./refusals.ts";
import { type Opening, Peer, type PeerListener } from "./wire/peer.ts";
import type { Transport } from "./wire/transport.ts";

/** How often a stopping connector looks whether the running requests have ended. */
const DRAIN_POLL_MS = 50;
const NOTHING = Buffer.alloc(0);

/** One client's connection and its own connection to the upstream, from the login to the end. */
export class Relay implements Connection {
  readonly #client: Peer;
  readonly #upstream: Peer;
  readonly #jobs: Jobs;
  readonly #forwards: Forwards;
  readonly #channels = new Set<SessionChannel>();
  /** Session channels that the upstream has yet to confirm. */
  readonly #openings = new Set<Opening>();
  readonly #timers: NodeJS.Timeout[] = [];
  #idleTimer: NodeJS.Timeout | undefined;
  #ended = false;

  constructor(
    client: Transport,
    upstream: Transport,
    private readonly session: Session,
    private readonly options: ProtocolOptions,
  ) {
    const common: Pick<PeerListener, "active" | "failed"> = {
      active: () => this.#idleTimer?.refresh(),
      failed: (error) => this.terminate(refusalOf(error, options.logger)),
    };
    this.#client = new Peer(client, {
      ...common,
      opening: (opening) => this.#clientOpens(opening),
      request: (name, body, reply) => this.#forwards.clientRequests(name, body, reply),
      closed: () => this.#end(client.problem && `the client's connection failed: ${client.problem}`),
    });
    this.#upstream = new Peer(upstream, {
      ...common,
      opening: (opening) => this.#forwards.upstreamOpens(opening),
      // Keep-alives, and the upstream's own host keys, which are not the client's to learn.
      request: (_name, _body, reply) => reply(false),
      closed: () => this.terminate(this.#upstreamLost("closed the connection")),
    });
    this.#jobs = new Jobs(session, options.logger, common.failed);
    this.#forwards = new Forwards(this.#client, this.#upstream, this.#jobs);
  }

  /** Throws if the configuration changed for the worse while the upstream was dialled. */
  open(): void {
    try {
      this.session.open(this);
    } catch (error) {
      this.#upstream.transport.disconnect();
      throw error;
    }
  }

  start(): void {
    const { keepalive_interval: keepAliveMs, idle_timeout: idleMs } = this.options.config.ssh;
    this.#timers.push(setInterval(() => this.#keepAlive(), keepAliveMs));
    if (idleMs) {
      const reason = `the session was idle for ${idleMs / 1000} s, which is this connector's limit: connect again`;
      this.#idleTimer = setTimeout(() => this.terminate(new Refusal("limit", reason)), idleMs);
      this.#timers.push(this.#idleTimer);
    }
    this.#upstream.start();
    this.#client.start();
  }

  terminate(refusal: Refusal): void {
    if (this.#ended) return;
    const { transport } = this.#client;
    const hasListeners = this.#channels.size + this.#openings.size > 0;
    endHolds(this.session, refusal);
    for (const channel of this.#channels) channel.stop(refusal);
    this.#forwards.stop();
    this.#end(refusal.message);
    // A client that is disconnected drops the output that it has not shown yet, so it gets a moment for that.
    const farewell = new Farewell(transport, refusal);
    this.#client.listener = farewell;
    for (const opening of this.#openings) farewell.opening(opening);
    if (!hasListeners) farewell.failed();
  }

  /** A terminal would never finish by itself, so only copies, commands and tunnels are waited for. */
  terminateWhenIdle(refusal: Refusal): void {
    endHolds(this.session, refusal);
    const check = () => {
      if (!this.#forwards.isBusy && ![...this.#channels].some(({ isBusy }) => isBusy)) this.terminate(refusal);
    };
    this.#timers.push(setInterval(check, DRAIN_POLL_MS));
  }

  #clientOpens(opening: Opening): void {
    this.#idleTimer?.refresh();
    if (opening.type !== "session") {
      this.#forwards.clientOpens(opening);
      return;
    }
    const { config, gateway } = this.options;
    this.#openings.add(opening);
    bridge({ ...opening, body: NOTHING }, this.#upstream, {
      settled: () => this.#openings.delete(opening),
      opened: (client, upstream) => {
        const channel: SessionChannel = new SessionChannel(client, upstream, {
          jobs: this.#jobs,
          forwards: this.#forwards,
          recordings: gateway.services.recordings,
          maxRecordingBytes: config.ssh.max_recording_mib * 1024 * 1024,
          closed: () => this.#channels.delete(channel),
        });
        this.#channels.add(channel);
      },
    });
  }

  #keepAlive(): void {
    for (const peer of [this.#client, this.#upstream]) {
      const unanswered = peer.silentPeriods++;
      if (unanswered === 0) continue;
      if (unanswered <= SSH_LIMITS.unansweredKeepAlives) this.#ping(peer);
      else if (peer === this.#upstream) this.terminate(this.#upstreamLost("stopped answering"));
      else this.terminate(new Refusal("unreachable", "the client stopped answering keep-alives"));
    }
  }

  #ping(peer: Peer): void {
    try {
      peer.request("keepalive@openssh.com", NOTHING, () => {});
    } catch (error) {
      peer.listener.failed(error);
    }
  }

  #upstreamLost(what: string): Refusal {
    return new Refusal("unreachable", `the upstream of "${this.session.resource.name}" ${what}: connect again`);
  }

  #end(reason: string | undefined): void {
    if (this.#ended) return;
    this.#ended = true;
    for (const timer of this.#timers) clearTimeout(timer);
    this.#idleTimer = undefined;
    endHolds(this.session);
    for (const channel of this.#channels) channel.abandon();
    for (const job of this.#jobs.running) job.finish(reason);
    this.#upstream.transport.disconnect();
    this.session.close(reason);
  }
}
