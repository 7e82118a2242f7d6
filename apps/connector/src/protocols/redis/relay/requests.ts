import type { Socket } from "node:net";
import { Hold } from "../../../session/hold.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import type { Session } from "../../../session/session.ts";
import { Verdicts } from "../../../session/verdicts.ts";
import { type Analysis, analyze, UnknownCommand } from "../commands/analyze.ts";
import { describe, describeUnread, describeWhole } from "../commands/describe.ts";
import { SUBSCRIBES, UNSUBSCRIBES } from "../commands/kinds.ts";
import type { CommandTable } from "../commands/table.ts";
import { abortReply, refusalReply } from "../errors.ts";
import { REDIS_LIMIT, REDIS_LIMITS } from "../limits.ts";
import type { Command } from "../wire/command.ts";
import { encodeCommand } from "../wire/values.ts";
import { type Judgement, judge, type RedisRequest } from "./judging.ts";
import type { Owed } from "./owed.ts";
import type { Replies } from "./replies.ts";

/** No server knows it, so it dooms a transaction exactly as a mistake of the client's would. */
const SURE_TO_FAIL = encodeCommand(["refused by gate"]);
const DISCARD = encodeCommand(["DISCARD"]);
const NO_SECRETS: readonly string[] = [];

const changesSubscriptions = (name: string) => SUBSCRIBES.has(name) || UNSUBSCRIBES.has(name);

/** Judges each of a session's commands, and sends it or refuses it. */
export class Requests {
  /** What has been sent since `MULTI`. */
  #transaction: RedisRequest[] | undefined;
  #lastMulti: Owed | undefined;
  #isWatching = false;
  #isTracking = false;

  constructor(
    private readonly session: Session,
    private readonly table: CommandTable,
    private readonly upstream: Socket,
    private readonly replies: Replies,
  ) {}

  get isInTransaction(): boolean {
    return this.#transaction !== undefined;
  }

  /** Whether the client counts on something that only this upstream connection has. */
  get holdsState(): boolean {
    return this.#isWatching || this.#isTracking || this.replies.subscriptions.areActive;
  }

  /** Returns a promise if the command waits for a review. No other may be taken until that has resolved. */
  take(command: Command): Promise<void> | undefined {
    const audit = this.session.request();
    const verdicts = new Verdicts();
    try {
      const analysis = analyze(command, this.table);
      audit.description = { text: describe(command, analysis), secrets: NO_SECRETS, verdicts };
      if (this.#transaction) this.#checkInTransaction(analysis.name, this.#transaction);
      const judgement = judge(this.session, command, analysis, verdicts);
      if (verdicts.reviewReason !== undefined) return this.#review(command, analysis, verdicts.reviewReason, audit);
      this.#send(command, analysis, judgement, audit);
    } catch (error) {
      if (!audit.description.text)
        audit.description = { ...audit.description, text: describeUnread(command, this.table) };
      // Drivers try these on every new connection, to learn what the server has.
      const isProbe = error instanceof UnknownCommand && command.name === "client";
      this.#refuse(command, error, isProbe ? undefined : audit);
    }
    return undefined;
  }

  #checkInTransaction(name: string, transaction: readonly RedisRequest[]): void {
    if (name === "exec") for (const request of transaction) request.assertStillAllowed(this.session);
    if (name === "exec" || name === "discard") return;
    // Each changes the form of the replies in the midst of `EXEC`'s.
    if (name === "auth" || name === "hello" || changesSubscriptions(name))
      throw new Refusal("unsupported", `Gate takes no ${name.toUpperCase()} inside MULTI: send it before or after`);
    if (transaction.length >= REDIS_LIMITS.transactionCommands)
      throw new Refusal("limit", `a transaction may have ${REDIS_LIMIT.transactionCommands} commands`);
    this.replies.owed.memory.assertRoomFor(0);
  }

  /** No policy can change a command, so one approval is all that it needs. Redis has no notice to tell of the wait. */
  async #review(command: Command, analysis: Analysis, reason: string, audit: RequestAudit): Promise<void> {
    const subject = { reason, exact: "", shown: () => describeWhole(command, analysis), bytes: command.frame.length };
    try {
      await new Hold(this.session, audit).ask(subject, () => {});
      if (this.#transaction) this.#checkInTransaction(analysis.name, this.#transaction);
      const judgement = judge(this.session, command, analysis, audit.description.verdicts);
      judgement.request.wasApproved = true;
      this.#send(command, analysis, judgement, audit);
    } catch (error) {
      this.#refuse(command, error, audit);
    }
  }

  #send(command: Command, { name, info, input }: Analysis, { request, edit }: Judgement, audit: RequestAudit): void {
    audit.charge(request.parts);
    const owed: Owed = { name, audit, edit, isFree: request.isFree, isBlocking: info.isBlocking === true };
    if (changesSubscriptions(name)) owed.confirmations = command.length - 1;
    if (SUBSCRIBES.has(name) || name === "client|tracking") this.replies.subscriptions.asked(request);
    this.#transaction?.push(request);
    // With an argument, `MULTI` and `DISCARD` fail and change nothing, while `EXEC` ends the transaction all the same.
    if (name === "multi" && command.length === 1) this.#beginTransaction(owed);
    else if (name === "exec" || (name === "discard" && command.length === 1)) this.#endTransaction();
    else if (name === "watch" || name === "unwatch") this.#isWatching = name === "watch";
    else if (name === "select") owed.database = command.word(1);
    else if (input.subcommand === "tracking") this.#isTracking = command.word(2) === "on";
    this.replies.owed.add(owed);
    this.upstream.write(command.frame);
  }

  #refuse({ name }: Command, error: unknown, audit: RequestAudit | undefined): void {
    const refusal = asRefusal(error, this.session.logger);
    const { owed } = this.replies;
    audit?.refuse(refusal instanceof UnknownCommand ? refusal.nameless : refusal);
    if (!this.#transaction) owed.add({ instead: refusalReply(refusal) });
    else if (name === "exec") {
      this.#endTransaction();
      owed.add({ name: "discard", instead: abortReply(refusal) });
      this.upstream.write(DISCARD);
    } else {
      owed.add({ name: "", instead: refusalReply(refusal) });
      this.upstream.write(SURE_TO_FAIL);
    }
  }

  /** The commands behind `MULTI` do not wait for its reply, so it counts as accepted until that comes. */
  #beginTransaction(multi: Owed): void {
    this.#transaction ??= [];
    this.#lastMulti = multi;
    multi.onRejected = () => {
      if (this.#lastMulti === multi) this.#transaction = undefined;
    };
  }

  #endTransaction(): void {
    if (this.#transaction) this.#isWatching = false;
    this.#transaction = undefined;
  }
}
