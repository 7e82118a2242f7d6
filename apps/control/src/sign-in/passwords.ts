import { GateError } from "@gate/shared/errors";
import pLimit from "p-limit";
import { fieldError } from "../api/field-error.ts";

const MIN_PASSWORD_LENGTH = 12;
/** OWASP's first choice for Argon2id, which is the library's default algorithm. */
const COSTS = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };
/** Two of Node's four pool threads stay free for DNS, files and tokens. */
const AT_ONCE = 2;
const MAX_WAITING = 100;

const turns = pLimit(AT_ONCE);

async function inTurn<Result>(work: (argon2: typeof import("@node-rs/argon2")) => Promise<Result>): Promise<Result> {
  if (turns.pendingCount >= MAX_WAITING) {
    throw new GateError("resource_exhausted", "control is checking too many passwords: try again in a moment");
  }
  return turns(async () => work(await import("@node-rs/argon2")));
}

/** Keyboards differ in how they compose an accented letter. */
const normal = (password: string) => password.normalize("NFKC");

/** `field` is the request's, for the error. */
export function checkNewPassword(password: string, identity: string, field: string): void {
  if ([...password].length < MIN_PASSWORD_LENGTH) {
    throw fieldError(field, `must have at least ${MIN_PASSWORD_LENGTH} characters`);
  }
  if (password.toLowerCase() === identity.toLowerCase()) throw fieldError(field, "must differ from the name");
}

export function hashPassword(password: string): Promise<string> {
  return inTurn((argon2) => argon2.hash(normal(password), COSTS));
}

/** Without a hash it does the same work, so that the time does not tell whether there is one. */
export async function matchesHash(password: string, hash: string | null | undefined): Promise<boolean> {
  if (hash) return inTurn((argon2) => argon2.verify(hash, normal(password)));
  await hashPassword(password);
  return false;
}
