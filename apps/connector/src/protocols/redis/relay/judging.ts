import { isDeepStrictEqual } from "node:util";
import type { RedisInput } from "@gate/shared/policy/input";
import type { Mask } from "@gate/shared/policy/results";
import { tooLateToHold } from "../../../session/hold.ts";
import { judgeRequest, protectionsFor, type Request, type RequestPart } from "../../../session/judge.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { Verdicts } from "../../../session/verdicts.ts";
import type { Analysis } from "../commands/analyze.ts";
import { HOUSEKEEPING, REFUSED } from "../commands/kinds.ts";
import type { Command } from "../wire/command.ts";
import { type Edit, editOf } from "./edits.ts";

/** A command as the pipeline sees it. It keeps none of the command's values. */
export class RedisRequest implements Request<RedisRequest> {
  readonly parts: readonly RequestPart[];
  readonly isFree: boolean;
  masks: readonly Mask[] = [];
  wasApproved = false;
  /** Under which it was last judged. */
  #configuration: object | undefined;

  constructor(name: string, redis: RedisInput) {
    this.isFree = HOUSEKEEPING.has(name);
    this.parts = [{ facts: { redis }, readOnly: redis.read_only, rewritable: true, isFree: this.isFree }];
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
    this.masks = masks;
    this.#configuration = session.configuration;
  }

  /** For what takes effect long after it was sent: a command in a transaction, or a subscription. */
  assertStillAllowed(session: Session): void {
    if (session.configuration === this.#configuration) return;
    const [applied, verdicts] = [this.masks, new Verdicts()];
    this.judge(session, verdicts);
    if (verdicts.reviewReason !== undefined && !this.wasApproved) throw tooLateToHold();
    const isNew = (mask: Mask) => !applied.some((other) => isDeepStrictEqual(mask, other));
    if (this.parts.some(({ facts }) => facts.redis?.keys.length || facts.redis?.script) && this.masks.some(isNew))
      throw new Refusal("denied", "a new mask applies to this: send it again");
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
  const request = new RedisRequest(name, input);
  request.judge(session, verdicts);
  if (session.database) assertWithinDatabase(session, command, analysis);
  return { request, edit: editOf(session, command, analysis, request.masks) };
}

/** They reach keys that they do not name, but only in the session's database. */
const WITHIN_DATABASE = new Set(["flushdb", "sort", "sort_ro"]);

function assertWithinDatabase(session: Session, command: Command, { name, input }: Analysis): void {
  const { database, resource } = session;
  const isOwn = (place: number) => command.word(place) === database;
  const serves = `resource "${resource.name}" serves only the database ${database}`;
  const leaves =
    (name === "select" && !isOwn(1)) ||
    (name === "move" && !isOwn(2)) ||
    (name === "copy" && !command.placesOf(3, "db").every((place) => isOwn(place + 1)));
  if (leaves) throw new Refusal("denied", serves);
  if (!input.any_key || WITHIN_DATABASE.has(name)) return;
  const blank = { redis: { ...input, any_key: false, script: "" } };
  session.requireExplicitAllow(`${serves}, and this command could reach another, so it`, { redis: input }, blank);
}
