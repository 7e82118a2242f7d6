import { encodeSsh, SshReader } from "@gate/shared/crypto/ssh-wire";
import { Refusal } from "../../../session/refusal.ts";
import type { Job } from "../jobs.ts";
import { SSH_LIMITS } from "../limits.ts";
import { endRefused, noticeOf, refusalOf } from "../refusals.ts";
import { type Channel, DEAF } from "../wire/channel.ts";
import type { Reply } from "../wire/replies.ts";
import type { Forwards } from "./forwards.ts";
import { type Launch, type LaunchContext, launch, type Setup } from "./launch.ts";
import type { Program } from "./program.ts";

/** Requests that change nothing which a policy or a recording sees. */
const HARMLESS_FROM_CLIENT = ["signal", "break", "eow@openssh.com"];
const HARMLESS_FROM_UPSTREAM = ["xon-xoff", "eow@openssh.com"];
const CTRL_C = 3;
const NOT_STARTED = "the upstream would not start it";

interface Context extends LaunchContext {
  forwards: Forwards;
  closed(): void;
}

/** A session channel (RFC 4254 §6): what is set up on it, and then its one program. */
export class SessionChannel {
  readonly #setup: Setup = { terminal: undefined, env: new Map() };
  #envBytes = 0;
  #program: Program | undefined;
  /** A program that waits for a reviewer. */
  #held: Job | undefined;
  /** Input that waits until the upstream has started a program: only then is it known how to read it. */
  #early: { chunks: Buffer[]; ended: boolean } | undefined = { chunks: [], ended: false };
  #exit: { problem: string | undefined } | undefined;

  constructor(
    private readonly client: Channel,
    private readonly upstream: Channel,
    private readonly context: Context,
  ) {
    const drained = () => this.#guarded(() => this.#drained());
    client.listener = {
      data: (data, stream) => stream === "stdout" && this.#guarded(() => this.#input(data)),
      eof: () => this.#guarded(() => this.#inputEnded()),
      request: (type, body, reply) => this.#guarded(() => this.#clientRequests(type, body, reply)),
      wantsMore: () => !this.#early && (this.#program?.wantsInput ?? false),
      drained,
      // A ControlMaster closes as soon as both directions have ended, and still expects the exit status.
      delaysClose: () => {
        if (!this.#program || this.#exit) return false;
        upstream.close();
        return true;
      },
      closed: () => {
        this.abandon();
        upstream.close();
      },
    };
    upstream.listener = {
      data: (data, stream) => this.#guarded(() => this.#program?.output(data, stream)),
      eof: () => client.eof(),
      request: (type, body, reply) => this.#upstreamRequests(type, body, reply),
      wantsMore: () => this.#program?.wantsOutput ?? true,
      drained,
      closed: () => {
        this.#endProgram(this.#exit?.problem);
        client.close();
      },
    };
  }

  get isBusy(): boolean {
    return this.client.backlog > 0 || (this.#program?.isBusy ?? false);
  }

  /** Tells the user why, and hangs up on the program. */
  stop(refusal: Refusal): void {
    // Without a terminal, closing the channel would leave the program running.
    // A shell in a terminal must live long enough to pass the hang-up on to its jobs.
    const signals = this.#setup.terminal || refusal.kind === "shutdown" ? ["HUP"] : ["HUP", "KILL"];
    if (this.#program && !this.#exit) for (const signal of signals) this.upstream.request("signal", encodeSsh(signal));
    this.#endProgram(refusal.message);
    this.upstream.listener = DEAF;
    this.upstream.abort();
    endRefused(this.client, noticeOf(refusal, this.#setup.terminal !== undefined));
    this.client.listener = { ...DEAF, closed: this.context.closed };
  }

  /** The client has gone. */
  abandon(): void {
    this.#endProgram(this.#exit?.problem);
    this.context.closed();
  }

  /** What goes wrong on one channel leaves the connection's others alone. */
  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    const { jobs } = this.context;
    const refusal = refusalOf(error, jobs.logger);
    if (refusal.kind === "malformed") jobs.refuse("[unreadable]", refusal);
    this.stop(refusal);
  }

  #input(data: Buffer): void {
    if (this.#held && this.#setup.terminal && data.includes(CTRL_C)) this.#held.withdraw();
    if (!this.#early) {
      this.#program?.input(data);
    } else if (this.#early.chunks.push(Buffer.from(data)) > SSH_LIMITS.unansweredRequests) {
      this.#early.chunks = [Buffer.concat(this.#early.chunks)];
    }
  }

  #inputEnded(): void {
    if (this.#early) this.#early.ended = true;
    else this.#program?.inputEnded();
  }

  #drained(): void {
    this.#program?.drained?.();
    this.client.refill();
    this.upstream.refill();
  }

  #clientRequests(type: string, body: Buffer, reply: Reply): void {
    const reader = new SshReader(body);
    const isSettingUp = this.#early !== undefined && !this.#program && !this.#held;
    if (type === "signal") this.#held?.withdraw();
    if (HARMLESS_FROM_CLIENT.includes(type)) {
      this.upstream.request(type, body, reply);
    } else if (type === "window-change") {
      this.#resize(reader.uint32(), reader.uint32());
      this.upstream.request(type, body, reply);
    } else if (!isSettingUp) {
      reply(false);
    } else if (type === "shell" || type === "exec" || type === "subsystem") {
      this.#start(type, body, reply);
    } else if (this.#setUp(type, reader)) {
      this.upstream.request(type, body, reply);
    } else {
      reply(false);
    }
  }

  /** Returns whether the upstream is to get the request. */
  #setUp(type: string, reader: SshReader): boolean {
    const setup = this.#setup;
    if (type === "auth-agent-req@openssh.com") return this.context.forwards.admitAgent();
    if (type === "x11-req")
      this.context.jobs.refuse("X11 forwarding", new Refusal("unsupported", "Gate relays no X11"));
    if (type === "pty-req" && !setup.terminal) {
      setup.terminal = { name: reader.text(), columns: reader.uint32(), rows: reader.uint32() };
      return true;
    }
    if (type !== "env") return false;
    const [name, value] = [reader.text(), reader.text()];
    this.#envBytes += name.length + value.length;
    if (setup.env.size >= SSH_LIMITS.envVariables || this.#envBytes > SSH_LIMITS.envBytes) return false;
    setup.env.set(name, value);
    return true;
  }

  #resize(columns: number, rows: number): void {
    if (!this.#setup.terminal) return;
    Object.assign(this.#setup.terminal, { columns, rows });
    this.#program?.resized?.(columns, rows);
  }

  #start(type: "shell" | "exec" | "subsystem", body: Buffer, reply: Reply): void {
    const { client, upstream } = this;
    let wasHeld = false;
    const held = (job: Job) => {
      [this.#held, wasHeld] = [job, true];
      // Libraries show stderr, and so the notice, only once the program counts as started.
      reply(true);
    };
    const decided = (outcome: Launch | Refusal) => {
      if (wasHeld && !this.#held) {
        if (!(outcome instanceof Refusal)) outcome.program.end("the channel was closed before it began");
        return;
      }
      this.#held = undefined;
      this.#guarded(() => this.#launched(outcome, wasHeld ? undefined : reply));
    };
    const fail = (error: unknown) => this.#fail(error);
    launch(type, body, { client, upstream, setup: this.#setup, fail, held, decided }, this.context);
  }

  /** Without `reply`, the client has been told already that the program has started. */
  #launched(launched: Launch | Refusal, reply: Reply | undefined): void {
    const { upstream } = this;
    if (launched instanceof Refusal) {
      // A failed request would make the client drop the channel, and the reason with it.
      reply?.(true);
      // Replies leave in order, so the channel must stay until the upstream has answered the requests before.
      upstream.request("keepalive@openssh.com", Buffer.alloc(0), () => this.stop(launched));
      this.#early = undefined;
      return;
    }
    this.#program = launched.program;
    upstream.request(launched.type, launched.body, (started) => {
      reply?.(started);
      if (started) this.#guarded(() => this.#releaseInput());
      else if (reply) this.#endProgram(NOT_STARTED);
      else this.stop(new Refusal("unreachable", NOT_STARTED));
    });
  }

  #releaseInput(): void {
    const { chunks = [], ended = false } = this.#early ?? {};
    this.#early = undefined;
    for (const chunk of chunks) this.#input(chunk);
    if (ended) this.#inputEnded();
    this.client.refill();
  }

  #upstreamRequests(type: string, body: Buffer, reply: Reply): void {
    if (HARMLESS_FROM_UPSTREAM.includes(type)) {
      this.client.request(type, body, reply);
      return;
    }
    const isExit = !this.#exit && (type === "exit-status" || type === "exit-signal");
    reply(isExit);
    if (!isExit) return;
    const reader = new SshReader(body);
    const outcome = type === "exit-status" ? `exit status ${reader.uint32()}` : `killed by signal ${reader.text()}`;
    this.#exit = { problem: outcome === "exit status 0" ? undefined : outcome };
    this.client.afterData(() => this.client.request(type, body));
  }

  #endProgram(problem: string | undefined): void {
    this.#held?.withdraw();
    this.#held = undefined;
    const program = this.#program;
    this.#program = undefined;
    program?.end(problem);
  }
}
