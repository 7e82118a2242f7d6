import { doubleSha256 } from "@gate/shared/crypto/tokens";
import { ValueProtector } from "@gate/shared/crypto/value-protector";
import type { ResourceInput, UserInput } from "@gate/shared/policy/input";
import { type Policy, PolicySet } from "@gate/shared/policy/policy-set";
import type { UpstreamTls } from "../net/upstream-tls.ts";
import type { Quota } from "./meter.ts";

export interface Credentials {
  username: string;
  password: string;
  privateKey: string;
  headers: Readonly<Record<string, string>>;
}

export interface Resource extends ResourceInput {
  /** Control's, which tells it from another of the same name. A local resource has none. */
  id?: string;
  host: string;
  port: number;
  tls: UpstreamTls;
  /** HTTP: what goes in front of every request's path. */
  basePath?: string;
  /** SSH: the keys by which its server is known, one a line. */
  hostKey?: string;
  /** Absent on a passthrough resource. */
  credentials?: Credentials | undefined;
}

export interface Token {
  id: string;
  expiresAt: number;
  doubleSha256: Uint8Array;
  doubleSha1: Uint8Array;
  scramStoredKey: Uint8Array;
  scramServerKey: Uint8Array;
}

export interface Identity {
  user: UserInput;
  scramSalt: Uint8Array;
  tokens: readonly Token[];
  sshKeys: readonly { id: string; blob: Uint8Array }[];
}

export type Access = "read" | "write";

export interface Grant {
  identity: string;
  group: string;
  resource: string;
  access: Access;
  startsAt: number;
  expiresAt: number;
  quota?: Quota | undefined;
}

/** What a user's grants on one resource add up to. */
export interface Granted {
  /** The widest that they give. */
  access: Access;
  /** Those that are live. */
  grants: readonly Grant[];
  /** When the next of them ends or begins. */
  until: number;
}

interface DirectoryContents {
  version: number;
  maskKey: Uint8Array;
  sshHostKeySeed?: Uint8Array | undefined;
  resources: readonly Resource[];
  withheld?: Readonly<Record<string, string>>;
  identities: readonly Identity[];
  grants: readonly Grant[];
  policies: readonly Policy[];
}

/** One version of the whole configuration. It never changes: a new one takes its place in a single step. */
export class Directory {
  readonly version: number;
  readonly protector: ValueProtector;
  readonly sshHostKeySeed: Uint8Array | undefined;
  readonly resources: ReadonlyMap<string, Resource>;
  /** The protocol of each resource that control keeps from this connector, by name. */
  readonly withheld: ReadonlyMap<string, string>;
  readonly identities: ReadonlyMap<string, Identity>;
  readonly #grantsByResource = new Map<string, Grant[]>();
  readonly #policies: readonly Policy[];
  readonly #policySets = new Map<string, PolicySet>();

  #holders: Map<string, Identity> | undefined;

  constructor(contents: DirectoryContents) {
    this.version = contents.version;
    this.protector = new ValueProtector(contents.maskKey);
    this.sshHostKeySeed = contents.sshHostKeySeed;
    this.withheld = new Map(Object.entries(contents.withheld ?? {}));
    const served = contents.resources.filter(({ name }) => !this.withheld.has(name));
    this.resources = new Map(served.map((resource) => [resource.name, resource]));
    this.identities = new Map(contents.identities.map((identity) => [identity.user.name, identity]));
    this.#policies = contents.policies;
    for (const grant of contents.grants) {
      const grants = this.#grantsByResource.get(grant.resource);
      if (grants) grants.push(grant);
      else this.#grantsByResource.set(grant.resource, [grant]);
    }
  }

  /** For a protocol in which the client brings a token and no name. */
  identityHolding(token: string): Identity | undefined {
    this.#holders ??= new Map(
      [...this.identities.values()].flatMap((identity) =>
        identity.tokens.map((one) => [Buffer.from(one.doubleSha256).toString("hex"), identity] as const),
      ),
    );
    return this.#holders.get(doubleSha256(token).toString("hex"));
  }

  policiesFor(resource: string): PolicySet {
    let policies = this.#policySets.get(resource);
    if (!policies) {
      policies = new PolicySet(this.#policies, resource);
      this.#policySets.set(resource, policies);
    }
    return policies;
  }

  /** Undefined without a live grant. */
  accessOf(user: UserInput, resource: string, now: number): Granted | undefined {
    const held = (this.#grantsByResource.get(resource) ?? []).filter(
      (grant) =>
        (grant.identity ? grant.identity === user.name : user.groups.includes(grant.group)) && now < grant.expiresAt,
    );
    const grants = held.filter((grant) => grant.startsAt <= now);
    if (grants.length === 0) return undefined;
    return {
      access: grants.some((grant) => grant.access === "write") ? "write" : "read",
      grants,
      until: held.reduce(
        (next, { startsAt, expiresAt }) => Math.min(next, startsAt > now ? startsAt : expiresAt),
        Infinity,
      ),
    };
  }
}
