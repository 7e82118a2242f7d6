import { createHmac, timingSafeEqual } from "node:crypto";
import { doubleSha256 } from "@gate/shared/crypto/tokens";
import type { ClientInput, UserInput } from "@gate/shared/policy/input";
import { siblings } from "../workers/siblings.ts";
import { type Directory, isPassthrough, type Token } from "./directory.ts";
import type { Gateway } from "./gateway.ts";
import { Refusal } from "./refusal.ts";
import { type Destination, type Route, route } from "./routing.ts";
import { type Purpose, Session, VOUCHED } from "./session.ts";
import { SessionAudit } from "./session-audit.ts";
import { TokenGuard } from "./token-guard.ts";

export interface LoginAttempt extends Destination {
  client: ClientInput;
  /** Set by a protocol that is always encrypted and has no TLS. */
  hasOwnEncryption?: boolean;
}

/** Runs the protocol's own exchange, and returns the token that the client proved to hold, if any. */
export type TokenExchange = (tokens: readonly Token[], scramSalt: Uint8Array) => Promise<Token | undefined>;

/** The exchange of a protocol in which the client sends the token itself. */
export function presenting(token: string | Buffer): TokenExchange {
  return async (tokens) => tokenAmong(tokens, token);
}

export function tokenAmong(tokens: readonly Token[], presented: string | Buffer): Token | undefined {
  const digest = doubleSha256(presented);
  return tokens.find((one) => one.doubleSha256.length === digest.length && timingSafeEqual(one.doubleSha256, digest));
}

/** The steps from a client's greeting to a session: route, authenticate, authorize. */
export class Login {
  readonly audit: SessionAudit;
  readonly #route: Route;
  readonly #directory: Directory;
  #proof: { user: UserInput; credentialId: string } | undefined;

  constructor(
    private readonly gateway: Gateway,
    private readonly attempt: LoginAttempt,
  ) {
    this.#directory = gateway.directoryForLogin();
    this.#route = route(this.#directory, attempt);
    const subject = {
      identity: this.#route.userName,
      resource: "resource" in this.#route ? this.#route.resource.name : "",
      protocol: attempt.protocol,
      client_ip: attempt.client.ip,
    };
    this.audit = new SessionAudit(gateway.services, subject);
  }

  /** False when the upstream checks the client's password itself, or when no token could exist. */
  get needsToken(): boolean {
    if ("resource" in this.#route) return !isPassthrough(this.#route.resource);
    return this.#directory.identities.size > 0;
  }

  /** Whether the client has shown a token or key of the user's. */
  get isProven(): boolean {
    return this.#proof !== undefined;
  }

  /** In passthrough, the account whose password the upstream will check. */
  get upstreamAccount(): string | undefined {
    if (!("resource" in this.#route) || this.needsToken) return undefined;
    const { resource, userName } = this.#route;
    return JSON.stringify([resource.host, resource.port, userName]);
  }

  /** In passthrough, what the client answers must pass this before the upstream gets it. */
  get tokenGuard(): TokenGuard {
    return new TokenGuard(this.#directory.identities.get(this.#route.userName));
  }

  async authenticate(exchange: TokenExchange): Promise<void> {
    const { userName } = this.#route;
    const identity = this.#directory.identities.get(userName);
    // An unknown name gets a steady salt of its own, so that the exchange does not tell who exists.
    const salt =
      identity?.scramSalt ?? createHmac("sha256", siblings.decoyKey).update(userName).digest().subarray(0, 16);
    const token = await exchange(identity?.tokens ?? [], salt);
    if (!identity || !token || token.expiresAt <= Date.now()) {
      const reason = `password authentication failed for user "${userName}": the password must be a live Gate token`;
      throw new Refusal("unauthenticated", reason);
    }
    this.#proof = { user: identity.user, credentialId: token.id };
  }

  /** For a caller whom the Data API has authenticated by a token, or whom control has, with none. */
  vouch(userName: string, credentialId = VOUCHED): void {
    const identity = userName === this.#route.userName ? this.#directory.identities.get(userName) : undefined;
    if (!identity) throw new Refusal("unauthenticated", `there is no identity "${userName}", or it is disabled`);
    this.#proof = { user: identity.user, credentialId };
  }

  /** Whether the public key is registered for the user. Anybody may know a public key, so this proves nothing. */
  knowsKey(blob: Buffer): boolean {
    return this.#proofBy(blob) !== undefined;
  }

  /** `isSigned` checks that the client holds the private key. */
  authenticateKey(blob: Buffer, isSigned: () => boolean): void {
    const proof = this.#proofBy(blob);
    if (!proof || !isSigned()) {
      const need = "the key must be registered, and must sign with ed25519, ECDSA or RSA with SHA-2";
      throw new Refusal("unauthenticated", `key authentication failed for user "${this.#route.userName}": ${need}`);
    }
    this.#proof = proof;
  }

  #proofBy(blob: Buffer) {
    const identity = this.#directory.identities.get(this.#route.userName);
    const key = identity?.sshKeys.find((known) => blob.equals(known.blob));
    return identity && key && { user: identity.user, credentialId: key.id };
  }

  /** Checks the grant and the `session` policies. Only the session that this returns can dial an upstream. */
  authorize(purpose: Purpose = {}): Session {
    this.audit.endpoint = purpose.endpoint;
    if (this.needsToken && !this.#proof) throw new Refusal("unauthenticated", "this resource needs a Gate token");
    if ("problem" in this.#route) throw new Refusal("unknown_resource", this.#route.problem);
    const { userName, resource, database } = this.#route;
    this.gateway.assertRoomFor(userName);
    const user = this.#proof?.user ?? { name: userName, email: "", type: "human", groups: [], attributes: {} };
    const { client } = this.attempt;
    return new Session(this.gateway, this.audit, {
      ...purpose,
      id: this.audit.sessionId,
      user,
      credentialId: this.#proof?.credentialId,
      resource,
      database,
      client,
    });
  }
}
