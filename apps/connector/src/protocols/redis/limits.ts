import { count, size, valuesOf } from "@gate/shared/config/limits";

// biome-ignore format: one limit to a line, as in the manual's table
export const REDIS_LIMIT = {
  loginMessageBytes: size("redis_login_message_size", "16KB", "A Redis command before login", "closed", { min: "1KB", max: "1MB" }),
  arguments: count("redis_arguments", 1_000_000, "Arguments of a Redis command", "the session ends", { min: 16 }),
  keyBytes: size("redis_keys_size", "4MB", "Its keys, together", "refused"),
  transactionCommands: count("redis_transaction_commands", 100_000, "Commands between `MULTI` and `EXEC`", "the transaction is discarded"),
  scriptBytes: size("redis_script_size", "128KB", "A script for `EVAL_RO` that counts as reading", "it needs a `write` grant", { max: "1MB" }),
  listedKeys: count("redis_listed_keys", 10_000, "Keys in one reply to `KEYS` or `SCAN`, where a policy reads keys", "refused"),
};

/** What is tuned to the protocol and its peers, and refuses nobody's work. */
const FIXED = {
  /** As in Redis. */
  inlineBytes: 64 * 1024,
  /** What is read from a client whose commands must wait, so that its hanging up is noticed. */
  readAheadBytes: 256 * 1024,
  /** How long a server's table of commands serves new sessions. */
  commandTableMs: 60_000,
} as const;

export const REDIS_LIMITS = Object.assign(valuesOf(REDIS_LIMIT), FIXED);
