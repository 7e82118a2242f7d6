import { timingSafeEqual } from "node:crypto";
import { doubleSha256, TOKEN_PREFIXES } from "@gate/shared/crypto/tokens";
import { GateError } from "@gate/shared/errors";
import { and, eq } from "drizzle-orm";
import { DEFAULT_ORGANIZATION } from "../organizations/queries.ts";
import * as collections from "../store/collections.ts";
import { hasNotExpired } from "../store/expiry.ts";
import { apiKeys, identities, organizations, tokens } from "../store/schema.ts";
import type { Db } from "../store/store.ts";

/** The two headers that say who calls, and where. */
export interface Credentials {
  authorization?: string;
  organization?: string;
}

export interface Principal {
  /** As audit events show it. Only an identity's has no colon, so none can pose as a key. */
  name: string;
  /** An API key's or an identity's role, `root`, `anyone`, or `connect` for a token that carries no role. */
  role: string;
  organizationId: string;
  organizationName: string;
  /** Set when the caller is an identity, and not a key. */
  identityId?: string;
  tokenId?: string;
}

export const ANONYMOUS = "gate:anonymous";

interface ConfiguredKeys {
  rootKey: string;
  connectorKey: string;
  defaultOrganizationId: string;
}

const bearerOf = (authorization = "") => /^bearer +(\S.*)$/i.exec(authorization)?.[1];

const organizationColumns = { organizationId: organizations.id, organizationName: organizations.name };

/** Nothing is cached, so a revocation holds from the next call on, at every replica. */
export class Authenticator {
  readonly #rootVerifier: Buffer;
  readonly #connectorVerifier?: Buffer;
  readonly #home: Pick<Principal, "organizationId" | "organizationName">;

  constructor(keys: ConfiguredKeys) {
    this.#rootVerifier = doubleSha256(keys.rootKey);
    this.#connectorVerifier = keys.connectorKey ? doubleSha256(keys.connectorKey) : undefined;
    this.#home = { organizationId: keys.defaultOrganizationId, organizationName: DEFAULT_ORGANIZATION };
  }

  async authenticate(db: Db, { authorization, organization }: Credentials): Promise<Principal> {
    const secret = bearerOf(authorization);
    if (!secret) throw new GateError("unauthenticated", 'send a key or a token as "Authorization: Bearer …"');
    const verifier = doubleSha256(secret);
    if (timingSafeEqual(verifier, this.#rootVerifier)) {
      return { ...(await this.#chosen(db, organization)), name: "gate:root", role: "root" };
    }
    if (this.#connectorVerifier && timingSafeEqual(verifier, this.#connectorVerifier)) {
      return { ...this.#home, name: "gate:connector", role: "connector" };
    }
    let principal: Principal | undefined;
    if (secret.startsWith(TOKEN_PREFIXES.key)) principal = await this.#apiKey(db, verifier);
    if (secret.startsWith(TOKEN_PREFIXES.token)) principal = await this.#token(db, verifier);
    if (principal) return principal;
    const remedy = secret.startsWith(TOKEN_PREFIXES.token) ? ": `gate login` gives a new token" : "";
    throw new GateError("unauthenticated", `the key or token is unknown, expired or revoked${remedy}`);
  }

  /** Whoever calls an RPC that asks for no key. */
  async anyone(db: Db, organization?: string): Promise<Principal> {
    return { ...(await this.#chosen(db, organization)), name: ANONYMOUS, role: "anyone" };
  }

  /** Whose refused token this is, if it has only expired or its identity is disabled. */
  async formerHolder(db: Db, { authorization }: Credentials) {
    const [holder] = await db
      .select({ identity: identities.name, organizationId: identities.organizationId })
      .from(tokens)
      .innerJoin(identities, eq(identities.id, tokens.identityId))
      .where(eq(tokens.doubleSha256, doubleSha256(bearerOf(authorization) ?? "")));
    return holder;
  }

  async #chosen(db: Db, organization?: string) {
    if (!organization) return this.#home;
    const row = await collections.organizations.find({ ...this.#home, db }, organization);
    if (!row) throw new GateError("not_found", "X-Org-ID: there is no organization with this name or id");
    return { organizationId: row.id, organizationName: row.name };
  }

  async #apiKey(db: Db, verifier: Buffer): Promise<Principal | undefined> {
    const [key] = await db
      .select({ name: apiKeys.name, role: apiKeys.role, ...organizationColumns })
      .from(apiKeys)
      .innerJoin(organizations, eq(organizations.id, apiKeys.organizationId))
      .where(eq(apiKeys.doubleSha256, verifier));
    return key && { ...key, name: `key:${key.name}` };
  }

  async #token(db: Db, verifier: Buffer): Promise<Principal | undefined> {
    const [token] = await db
      .select({
        name: identities.name,
        role: identities.role,
        scope: tokens.scope,
        identityId: identities.id,
        tokenId: tokens.id,
        ...organizationColumns,
      })
      .from(tokens)
      .innerJoin(identities, eq(identities.id, tokens.identityId))
      .innerJoin(organizations, eq(organizations.id, identities.organizationId))
      .where(and(eq(tokens.doubleSha256, verifier), hasNotExpired(tokens), eq(identities.disabled, false)));
    return token && { ...token, role: token.scope === "api" ? token.role : "connect" };
  }
}
