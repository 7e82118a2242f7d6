import type { Mask } from "@gate/shared/policy/results";
import { REDACTED } from "../../../masking/strategies.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import type { Analysis } from "../commands/analyze.ts";
import { LISTINGS } from "../commands/kinds.ts";
import { REDIS_LIMIT, REDIS_LIMITS } from "../limits.ts";
import type { Command } from "../wire/command.ts";
import { bulk, nil, textOf, type Value, type Version } from "../wire/values.ts";
import { maskEdit } from "./field-masking.ts";

export interface EditContext {
  version: Version;
  noteMasked(field: string): void;
}

/** Turns a whole reply that is no error into what the client may see of it. May throw a refusal. */
export type Edit = (reply: Value, context: EditContext) => Value;

const SECRET_SETTING = /pass(?:word)?$|auth$|secret|^(?:master|primary)user$/i;

export function editOf(
  session: Session,
  command: Command,
  analysis: Analysis,
  masks: readonly Mask[],
): Edit | undefined {
  if (analysis.name === "config|get") return hideSecretSettings;
  if (hidesKeys(session, analysis.name)) return listingEdit(session, analysis);
  return masks.length > 0 ? maskEdit(session, command, analysis, masks) : undefined;
}

export function hidesKeys(session: Session, name: string): boolean {
  return LISTINGS.has(name) && session.counsel.policies.reads("pre_request", "redis.keys");
}

const hideSecretSettings: Edit = (reply) => {
  const { items = [] } = reply;
  for (let at = 0; at + 1 < items.length; at += 2) {
    if (SECRET_SETTING.test(textOf(items[at])) && textOf(items[at + 1])) items[at + 1] = bulk(REDACTED);
  }
  return reply;
};

/** A name is left out if a policy would block the same command with that as its key. */
function listingEdit(session: Session, { name, input }: Analysis): Edit {
  const isVisible = (key: Value) =>
    !session.counsel
      .opinions("pre_request", { redis: { ...input, keys: [textOf(key)] } })
      .some(({ policy, result }) => policy.state === "active" && result.action === "block");
  return (reply, { version }) => {
    if (name === "randomkey") return isVisible(reply) ? reply : nil(version);
    const list = name === "scan" ? reply.items?.[1] : reply;
    if (!list?.items) return reply;
    if (list.items.length > REDIS_LIMITS.listedKeys) {
      const problem = `policies judge each key that is listed, and one reply may have ${REDIS_LIMIT.listedKeys}`;
      throw new Refusal("limit", `${problem}: use SCAN, with a smaller COUNT`);
    }
    list.items = list.items.filter(isVisible);
    return reply;
  };
}
