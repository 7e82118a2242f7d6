import { isDeepStrictEqual } from "node:util";
import type { RedisInput } from "@gate/shared/policy/input";
import type { Mask } from "@gate/shared/policy/results";
import { tooLateToHold } from "../../../session/hold.ts";
import { judgeRequest, protectionsFor, type Request, type RequestPart } from "../../../session/judge.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { Verdicts } from "../../../session/verdicts.ts";
import type { Analysis } from "../commands/analyze.ts";
import { HOUSEKEEPING, REFUSED, SHOWS_NO_VALUE } from "../commands/kinds.ts";
import type { Command } from "../wire/command.ts";
import { type Edit, editOf, hidesKeys } from "./edits.ts";
import { assertNamesNoOtherDatabase, assertReachesNoOtherDatabase } from "./one-database.ts";

/** A command as the pipeline sees it. It keeps none of the command's values. */
export class RedisRequest implements Request<RedisRequest> {
  readonly parts: readonly RequestPart[];
  readonly isFree: boolean;
  masks: readonly Mask[] = [];
  wasApproved = false;
  #hidesKeys = false;
  /** Under which it was last judged. */
  #configuration: object | undefined;

  constructor(
    private readonly name: string,
    private readonly redis: RedisInput,
    standsFor?: string,
  ) {
    this.isFree = HOUSEKEEPING.has(name);
    this.parts = [{ facts: { redis }, readOnly: redis.read_only, rewritable: true, isFree: this.isFree, standsFor }];
  }

  rewrite(): never {
    throw new Refusal(
      "denied",
      "a policy rewrites this, and Redis commands cannot be rewritten: an admin must mend it",
    );
  }

  judge(session: Session, verdicts: Verdicts): void {
    judgeRequest<RedisRequest>(session, this, verdicts);
    const { masks, filters } = protectionsFor(session, this.parts, verdicts);
    if (filters.length > 0 && !this.isFree)
      throw new Refusal("denied", "a policy filters rows here, and Redis has none: an admin must limit it to SQL");
    if (session.database) assertReachesNoOtherDatabase(session, this.name, this.redis);
    this.masks = masks;
    this.#hidesKeys = hidesKeys(session, this.name);
    this.#configuration = session.configuration;
  }

  /** For what takes effect long after it was sent: a command in a transaction, or a subscription. */
  assertStillAllowed(session: Session): void {
    if (session.configuration === this.#configuration) return;
    const [applied, hidKeys, verdicts] = [this.masks, this.#hidesKeys, new Verdicts()];
    this.judge(session, verdicts);
    if (verdicts.reviewReason !== undefined && !this.wasApproved) throw tooLateToHold();
    const isNew = (mask: Mask) => !applied.some((other) => isDeepStrictEqual(mask, other));
    const showsValues = this.redis.any_key ? !SHOWS_NO_VALUE.has(this.name) : this.redis.keys.length > 0;
    if ((showsValues && this.masks.some(isNew)) || (this.#hidesKeys && !hidKeys))
      throw new Refusal("denied", "a new policy hides some of what this shows: send it again");
  }
}

export interface Judgement {
  request: RedisRequest;
  /** Absent if the reply passes as it is. */
  edit: Edit | undefined;
}

/** Throws a refusal unless the command may be sent. A wish for a review is left in `verdicts`. */
export function judge(session: Session, command: Command, analysis: Analysis, verdicts: Verdicts): Judgement {
  const { name, input } = analysis;
  const reason = REFUSED.get(name);
  if (reason) throw new Refusal("denied", `Gate refuses ${name.replace("|", " ").toUpperCase()}, since ${reason}`);
  if (name === "client|reply" && command.word(2) !== "on")
    throw new Refusal("unsupported", "Gate needs every command's reply, so leave CLIENT REPLY on, and use a pipeline");
  const request = new RedisRequest(name, input, analysis.unreadable);
  request.judge(session, verdicts);
  if (session.database) assertNamesNoOtherDatabase(session, command);
  return { request, edit: editOf(session, command, analysis, request.masks) };
}
