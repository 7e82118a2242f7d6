import { TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import type { Identity, Token } from "./directory.ts";
import { Refusal } from "./refusal.ts";

/**
 * Keeps Gate's tokens from the upstream of a passthrough resource. Clients bring one by habit, or because the resource
 * had credentials until now, and whoever chose its host could log in to Gate with the token or with a proof of it.
 */
export class TokenGuard {
  /** `namesake` is the identity that bears the client's user name. */
  constructor(private readonly namesake: Identity | undefined) {}

  /** Returns what it was given: a password, or a message that holds one. */
  checkPassword(password: Buffer): Buffer {
    if (Object.values(TOKEN_PREFIXES).some((prefix) => password.includes(prefix))) throw refusal();
    return password;
  }

  /** A SCRAM proof is of use at Gate only if it was made with the identity's salt. */
  checkSalt(salt: Buffer): void {
    if (this.namesake && salt.equals(this.namesake.scramSalt)) throw refusal();
  }

  checkProof(proves: (token: Token) => boolean): void {
    if (this.namesake?.tokens.some(proves)) throw refusal();
  }
}

function refusal(): Refusal {
  return new Refusal("unauthenticated", "this resource takes the upstream's own password, and never a Gate token");
}
