import { SshReader } from "@gate/shared/crypto/ssh-wire";
import type { Approval } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Asker, Job, Jobs } from "../jobs.ts";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { type Channel, DEAF } from "../wire/channel.ts";
import { Message, message, OpenFailure, shown } from "../wire/messages.ts";
import type { Opening, Peer } from "../wire/peer.ts";
import type { Reply } from "../wire/replies.ts";
import { bridge } from "./bridge.ts";
import { readTarget, type Target } from "./forward-targets.ts";

const AGENT = "agent forwarding";

/** Whether each name is about a Unix socket. */
const CONNECTS = new Map([
  ["direct-tcpip", false],
  ["direct-streamlocal@openssh.com", true],
]);
const LISTENS = new Map([
  ["tcpip-forward", false],
  ["streamlocal-forward@openssh.com", true],
]);
const ARRIVALS = new Map([
  ["forwarded-tcpip", false],
  ["forwarded-streamlocal@openssh.com", true],
]);

/** Servers differ in how they spell the address of an arriving connection, so a listener is known without it. */
const placeOf = ({ input }: Target) => input.path ?? input.port ?? 0;

/** A connection's tunnels: `-L`, `-D`, `-J` and `-W`, `-R`, and the agent. Every connection through one is judged. */
export class Forwards {
  readonly #listeners = new Set<{ place: string | number; target: Target; approval: Approval | undefined }>();
  readonly #tunnels = new Set<Channel>();
  #offersAgent = false;

  constructor(
    private readonly client: Peer,
    private readonly upstream: Peer,
    private readonly jobs: Jobs,
  ) {}

  get isBusy(): boolean {
    return this.#tunnels.size > 0;
  }

  clientOpens(opening: Opening): void {
    const isSocket = CONNECTS.get(opening.type);
    if (isSocket === undefined) {
      const refusal = new Refusal("unsupported", "Gate relays only sessions, and forwards of ports and sockets");
      opening.refuse(OpenFailure.UnknownType, shown(this.jobs.refuse(`channel ${opening.type}`, refusal).message));
      return;
    }
    const target = readTarget(new SshReader(opening.body), "connect", isSocket);
    this.#judge(target, (job) => this.#tunnel(opening, this.upstream, job));
  }

  /** The upstream reaches the client only where the client has invited it. */
  upstreamOpens(opening: Opening): void {
    const isSocket = ARRIVALS.get(opening.type);
    const arrival = isSocket === undefined ? undefined : readTarget(new SshReader(opening.body), "listen", isSocket);
    const listener = arrival && this.#listenerFor(arrival);
    const tunnel = (job: Job | Refusal) => this.#tunnel(opening, this.client, job);
    // A listener is approved for the sake of the connections that arrive at it.
    if (listener) this.#judge(listener.target, tunnel, listener.approval);
    else if (opening.type === "auth-agent@openssh.com" && this.#offersAgent) {
      this.jobs.attempt(AGENT, (job) => this.#checkAgent(job), this.#asker(tunnel));
    } else opening.refuse(OpenFailure.Prohibited, "the client did not ask for this");
  }

  clientRequests(name: string, body: Buffer, reply: Reply): void {
    const isSocket = LISTENS.get(name.replace(/^cancel-/, ""));
    if (isSocket === undefined) {
      if (name === "no-more-sessions@openssh.com") this.upstream.request(name, Buffer.alloc(0), reply);
      else reply(false);
      return;
    }
    const target = readTarget(new SshReader(body), "listen", isSocket);
    if (LISTENS.has(name)) {
      this.#listen(target, reply, (answered) => this.upstream.request(name, body, answered));
      return;
    }
    this.upstream.request(name, body, (cancelled) => {
      const listener = cancelled && this.#listenerFor(target);
      if (listener) this.#listeners.delete(listener);
      reply(cancelled);
    });
  }

  /** Whether the client may offer its agent on a session channel. A review holds each use of it, not the offer. */
  admitAgent(): boolean {
    const job = this.jobs.create(AGENT);
    try {
      this.#checkAgent(job);
    } catch (error) {
      this.#explain(job.refuse(error));
      return false;
    }
    job.finish();
    this.#offersAgent = true;
    return true;
  }

  stop(): void {
    for (const channel of this.#tunnels) {
      channel.listener = DEAF;
      channel.close();
    }
  }

  #listen(target: Target, reply: Reply, ask: (answered: Reply) => void): void {
    const full = new Refusal("limit", `a connection's remote forwards are limited to ${SSH_LIMIT.listeners}`);
    const decided = (job: Job | Refusal) => this.#startListening(target, job, reply, ask);
    if (this.#listeners.size < SSH_LIMITS.listeners) this.#judge(target, decided);
    else decided(this.jobs.refuse(target.text, full));
  }

  #startListening(target: Target, job: Job | Refusal, reply: Reply, ask: (answered: Reply) => void): void {
    if (job instanceof Refusal) {
      this.#explain(job);
      reply(false);
      return;
    }
    ask((listening, details = Buffer.alloc(0)) => {
      // For port 0 the upstream chooses one, and names it in its reply.
      if (listening)
        this.#listeners.add({
          place: placeOf(target) || new SshReader(details).uint32(),
          target,
          approval: job.approval,
        });
      job.finish(listening ? undefined : "the upstream would not listen there");
      reply(listening, details);
    });
  }

  #listenerFor(target: Target) {
    const candidates = [...this.#listeners].filter(({ place }) => place === placeOf(target));
    return candidates.find((one) => one.target.input.host === target.input.host) ?? candidates[0];
  }

  #judge({ text, input }: Target, decided: Asker["decided"], approval?: Approval): void {
    this.jobs.attempt(text, (job) => job.judge(input), { ...this.#asker(decided), approval });
  }

  #asker(decided: Asker["decided"]): Asker {
    return { decided, tell: (notice) => this.#explain({ message: notice }) };
  }

  #checkAgent(job: Job): void {
    job.judge({ type: "agent" });
    this.jobs.session.requireExplicitAllow(AGENT, { ssh: { type: "agent" } }, { ssh: {} });
  }

  /** A failed request has no room for a reason. `ssh -v` shows this one. */
  #explain(refusal: { message: string }): void {
    this.client.transport.send(message(Message.Debug, true, shown(refusal.message), ""));
  }

  #tunnel(opening: Opening, other: Peer, job: Job | Refusal): void {
    if (job instanceof Refusal) {
      opening.refuse(OpenFailure.Prohibited, shown(job.message));
      return;
    }
    bridge(opening, other, {
      settled: (problem) => problem && job.finish(problem),
      opened: (asker, asked) => {
        this.#pipe(asker, asked, job);
        this.#pipe(asked, asker, job);
      },
    });
  }

  #pipe(source: Channel, sink: Channel, job: Job): void {
    this.#tunnels.add(source);
    source.listener = {
      ...DEAF,
      data(data) {
        job.audit.bytes += data.length;
        sink.write(data);
      },
      eof: () => sink.eof(),
      wantsMore: () => sink.hasRoom,
      drained: () => sink.refill(),
      closed: () => {
        this.#tunnels.delete(source);
        sink.close();
        job.finish();
      },
    };
  }
}
