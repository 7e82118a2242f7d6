import type { RequestFacts } from "./input.ts";
import type { PolicyResult } from "./results.ts";

/** Whether a policy with these `reads` may depend on the field at `path`. Without any, it may on all. */
export function mayRead(reads: readonly string[] | undefined, path: string): boolean {
  return reads?.some((read) => read === "" || `${path}.`.startsWith(`${read}.`) || read.startsWith(`${path}.`)) ?? true;
}

/**
 * A Redis command may reach keys that it does not name, and a script runs commands that nobody is shown. A policy on
 * keys or commands would let those pass without having judged them, so it blocks them unless it reads `any_key` too.
 */
export function mindingUnnamedKeys(
  name: string,
  reads: readonly string[] | undefined,
  { redis }: RequestFacts,
  own: PolicyResult | undefined,
): PolicyResult | undefined {
  if (!redis?.any_key || reads?.includes("redis.any_key") || own?.action === "block" || own?.action === "review")
    return own;
  const isScript = Boolean(redis.script);
  if (!mayRead(reads, "redis.keys") && !(isScript && mayRead(reads, "redis.command"))) return own;
  const unseen = isScript ? "the keys and commands that a script uses" : "the keys that this command reaches";
  const remedy = "an admin must give it a rule on input.redis.any_key";
  return { action: "block", reason: `policy ${name} cannot see ${unseen}: to allow this, ${remedy}` };
}
