import type { Logger } from "@gate/shared/logger";
import type { Rewrite } from "@gate/shared/policy/results";
import type { SshInput } from "@gate/shared/policy/ssh-input";
import { type Approval, CANCELLED, Hold, type Subject, type Tell } from "../../session/hold.ts";
import { judgeRequest, type Request, type RequestPart } from "../../session/judge.ts";
import { Refusal } from "../../session/refusal.ts";
import { HIDDEN_SECRET, type RequestAudit, type RequestDescription } from "../../session/request-audit.ts";
import type { Session } from "../../session/session.ts";
import { withoutTokens } from "../../session/session-audit.ts";
import { Verdicts } from "../../session/verdicts.ts";
import { SSH_LIMITS } from "./limits.ts";
import { refusalOf } from "./refusals.ts";

const READING: readonly SshInput["operation"][] = ["read", "list", "stat"];

/** All that one thing which a client asks for would do. */
class SshRequest implements Request<SshRequest> {
  readonly parts: RequestPart[];

  constructor(
    inputs: readonly SshInput[],
    /** Set once a policy has replaced the program. */
    readonly command?: string,
  ) {
    this.parts = inputs.map((ssh) => ({
      facts: { ssh },
      withoutSecrets: () => ({ ssh: withoutValues(ssh) }),
      readOnly: READING.includes(ssh.operation),
      rewritable: true,
    }));
  }

  rewrite(rewrites: ReadonlyMap<RequestPart, Rewrite>): SshRequest {
    for (const [{ facts }, { command }] of rewrites) {
      // Such a rewrite is meant for another protocol.
      if (command === undefined) continue;
      if (facts.ssh?.command === undefined) {
        throw new Refusal("denied", "a policy replaces this with a command, which works only for shells and commands");
      }
      if (command.includes("\0") || Buffer.byteLength(command) > SSH_LIMITS.packetBytes) {
        throw new Refusal("denied", "a policy's command is too long or holds a NUL, so an admin must mend it");
      }
      return new SshRequest([{ ...facts.ssh, type: "exec", command }], command);
    }
    return this;
  }
}

/** People pass secrets in variables of any name. */
function withoutValues(ssh: SshInput): SshInput {
  return ssh.env ? { ...ssh, env: Object.fromEntries(Object.keys(ssh.env).map((name) => [name, HIDDEN_SECRET])) } : ssh;
}

/** What a reviewer must know of a program besides its command. */
function circumstances({ terminal, env = {} }: SshInput): string[] {
  const names = Object.keys(env).join(", ");
  return [...(terminal ? ["# in a terminal"] : []), ...(names ? [`# sets the variables ${names}`] : [])];
}

/** How a request hears what has become of it. */
export interface Asker {
  /** A job that has begun, or a refusal that has been audited. Called at once, unless the request is held. */
  decided(outcome: Job | Refusal): void;
  /** It waits for a reviewer. */
  held?(job: Job): void;
  tell: Tell;
  approval?: Approval | undefined;
}

/** One request on its way through the pipeline, from its verdict to its audit event. */
export class Job {
  readonly audit: RequestAudit;
  /** What to run in place of what the client asked for. */
  command: string | undefined;
  /** Set by `judge` if it must wait for `review`. */
  subject: Subject | undefined;
  readonly #description: RequestDescription;
  #longTimer: NodeJS.Timeout | undefined;
  #hold: Hold | undefined;
  #parts: readonly RequestPart[] = [];

  constructor(
    private readonly jobs: Jobs,
    text: string,
  ) {
    this.#description = { text: withoutTokens(text), secrets: [], verdicts: new Verdicts() };
    this.audit = jobs.session.request();
    this.audit.description = this.#description;
  }

  /** What the upstream is asked, as audit events and recordings show it. */
  get text(): string {
    return this.#description.rewritten ?? this.#description.text;
  }

  /** Whether any policy, if only in a dry run, said more than "allow". */
  get isRemarkable(): boolean {
    return this.#description.verdicts.list.some(({ action }) => action !== "allow");
  }

  get approval(): Approval | undefined {
    return this.#hold?.approval;
  }

  /** Throws a refusal, or lets the request go ahead unless it leaves a `subject`. */
  judge(...inputs: SshInput[]): void {
    const { verdicts } = this.#description;
    ({ command: this.command, parts: this.#parts } = judgeRequest(this.jobs.session, new SshRequest(inputs), verdicts));
    this.#description.rewritten = this.command && withoutTokens(this.command);
    this.subject = undefined;
    if (verdicts.reviewReason === undefined) return;
    const exact = JSON.stringify([this.command, inputs]);
    const shown = () => [this.text, ...inputs.flatMap(circumstances)].join("\n");
    this.subject = { reason: verdicts.reviewReason, exact, shown, bytes: exact.length };
  }

  /** Waits until the request may go ahead. `earlier` is the approval of a request of which this one is a part. */
  async review(judgeAgain: () => unknown, tell: Tell, earlier?: Approval): Promise<void> {
    this.#hold = Object.assign(new Hold(this.jobs.session, this.audit), { approval: earlier });
    const renew = async () => {
      await judgeAgain();
      return this.subject;
    };
    if (this.subject) await this.#hold.until(this.subject, renew, tell);
  }

  /** The last check before it is sent. Throws a refusal if a quota is used up. */
  charge(): void {
    this.audit.charge(this.#parts);
  }

  withdraw(refusal = CANCELLED): void {
    this.#hold?.withdraw(refusal);
  }

  /** For what came to light later. */
  rename(text: string): void {
    this.#description.text = withoutTokens(text);
  }

  /** The request goes to the upstream. From here on it gets its audit event even if the connection is lost. */
  begin(): this {
    this.jobs.running.add(this);
    this.#longTimer ??= setTimeout(() => {
      const early = this.jobs.session.request();
      early.description = { ...this.#description, text: `${this.#description.text} [still running]` };
      early.finish();
    }, SSH_LIMITS.longRequestMs);
    return this;
  }

  refuse(error: unknown): Refusal {
    const refusal = refusalOf(error, this.jobs.logger);
    this.audit.refuse(refusal);
    this.#forget();
    return refusal;
  }

  finish(error?: string): void {
    this.audit.error ??= error;
    this.audit.finish();
    this.#forget();
  }

  #forget(): void {
    clearTimeout(this.#longTimer);
    this.jobs.running.delete(this);
  }
}

/** The requests of one session. */
export class Jobs {
  readonly running = new Set<Job>();

  constructor(
    readonly session: Session,
    readonly logger: Logger,
    /** Ends the connection, for what goes wrong after a wait. */
    private readonly fail: (error: unknown) => void,
  ) {}

  create(text: string): Job {
    return new Job(this, text);
  }

  /** Begins a job if `check` lets it, after a review if one is needed. */
  attempt(text: string, check: (job: Job) => void, asker: Asker): void {
    const job = this.create(text);
    try {
      check(job);
      if (!job.subject) job.charge();
    } catch (error) {
      asker.decided(job.refuse(error));
      return;
    }
    if (!job.subject) {
      asker.decided(job.begin());
      return;
    }
    asker.held?.(job);
    job
      .review(() => check(job), asker.tell, asker.approval)
      .then(() => job.charge())
      .then(
        () => asker.decided(job.begin()),
        (error) => asker.decided(job.refuse(error)),
      )
      .catch(this.fail);
  }

  /** For what no policy could allow. */
  refuse(text: string, refusal: Refusal): Refusal {
    return this.create(text).refuse(refusal);
  }
}
