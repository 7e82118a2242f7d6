import { KEY_BYTES } from "@gate/shared/crypto/aes-gcm";
import { BrowserPasses } from "@gate/shared/crypto/browser-pass";
import { doubleSha256 } from "@gate/shared/crypto/tokens";
import { ValueProtector } from "@gate/shared/crypto/value-protector";
import type { DeclaredParameter } from "@gate/shared/endpoints/parameters";
import type { ResourceInput, UserInput } from "@gate/shared/policy/input";
import type { Policy, PolicySet } from "@gate/shared/policy/policy-set";
import type { UpstreamTls } from "../net/upstream-tls.ts";
import { GrantIndex } from "./grant-index.ts";
import type { Quota } from "./meter.ts";
import { PolicySets } from "./policy-sets.ts";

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
  /** Postgres: set if its sessions share upstream connections. */
  pool?: { size: number; maxWaitMs: number } | undefined;
}

/**
 * Whether clients bring the upstream's own login. Redis servers often have no password, so there it holds only for a
 * local resource, on which nobody could have a grant.
 */
export function isPassthrough({ protocol, credentials, id }: Resource): boolean {
  return !credentials && (protocol === "postgres" || protocol === "mysql" || (protocol === "redis" && !id));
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

/** A resource that control keeps from this connector. */
export interface Withheld {
  name: string;
  protocol: string;
  /** Its credentials do not decrypt. Otherwise it is for connectors with other labels. */
  damaged: boolean;
}

/** A named query of the Data API. */
export interface Endpoint {
  name: string;
  resource: string;
  description: string;
  sql: string;
  parameters: readonly DeclaredParameter[];
  /** Whose members may call it, and need no grant. Undefined where grants decide. */
  groups: readonly string[] | undefined;
}

export function mayCall(user: UserInput, { groups }: Endpoint): boolean {
  return groups?.some((group) => user.groups.includes(group)) ?? false;
}

interface DirectoryContents {
  version: number;
  /** Undefined if control's does not decrypt. */
  maskKey: Uint8Array | undefined;
  sshHostKeySeed?: Uint8Array | undefined;
  resources: readonly Resource[];
  withheld?: readonly Withheld[];
  identities: readonly Identity[];
  grants: readonly Grant[];
  policies: readonly Policy[];
  endpoints?: readonly Endpoint[];
}

/** Without its key a mask still hides the value. */
class Redactor extends ValueProtector {
  override hash = () => "[REDACTED]";
  override encrypt = this.hash;
}

/** One version of the whole configuration. It never changes: a new one takes its place in a single step. */
export class Directory {
  readonly version: number;
  readonly protector: ValueProtector;
  readonly browserPasses: BrowserPasses | undefined;
  readonly sshHostKeySeed: Uint8Array | undefined;
  readonly resources: ReadonlyMap<string, Resource>;
  readonly withheld: ReadonlyMap<string, Withheld>;
  readonly identities: ReadonlyMap<string, Identity>;
  readonly endpoints: ReadonlyMap<string, Endpoint>;
  readonly #contents: DirectoryContents;
  readonly #grants: GrantIndex;
  readonly #policySets: PolicySets;
  #holders: Map<string, Identity> | undefined;

  /** What `previous` built from the very same lists is taken over. */
  constructor(contents: DirectoryContents, previous?: Directory) {
    const unchanged = (list: "identities" | "grants") =>
      previous && previous.#contents[list] === contents[list] ? previous : undefined;
    const [sameIdentities, sameGrants] = [unchanged("identities"), unchanged("grants")];
    this.#contents = contents;
    this.version = contents.version;
    this.protector = contents.maskKey ? new ValueProtector(contents.maskKey) : new Redactor(Buffer.alloc(KEY_BYTES));
    this.browserPasses = contents.maskKey && new BrowserPasses(contents.maskKey);
    this.sshHostKeySeed = contents.sshHostKeySeed;
    this.withheld = new Map(contents.withheld?.map((resource) => [resource.name, resource]));
    const served = contents.resources.filter(({ name }) => !this.withheld.has(name));
    this.resources = new Map(served.map((resource) => [resource.name, resource]));
    this.endpoints = new Map(contents.endpoints?.map((endpoint) => [endpoint.name, endpoint]));
    this.identities = sameIdentities?.identities ?? new Map(contents.identities.map((one) => [one.user.name, one]));
    this.#holders = sameIdentities ? sameIdentities.#holders : undefined;
    this.#grants = sameGrants ? sameGrants.#grants : new GrantIndex(contents.grants);
    this.#policySets = new PolicySets(contents.policies);
    if (previous) this.#policySets.inherit(previous.#policySets, (name) => this.resources.has(name));
  }

  /** For a protocol in which the client brings a token and no name. */
  identityHolding(token: string): Identity | undefined {
    if (!this.#holders) {
      this.#holders = new Map();
      for (const identity of this.identities.values()) {
        for (const one of identity.tokens) this.#holders.set(asKey(one.doubleSha256), identity);
      }
    }
    return this.#holders.get(asKey(doubleSha256(token)));
  }

  get policies(): readonly Policy[] {
    return this.#contents.policies;
  }

  policiesFor(resource: string): PolicySet {
    return this.#policySets.of(resource);
  }

  /** Undefined without a live grant. */
  accessOf(user: UserInput, resource: string, now: number): Granted | undefined {
    const held = this.#grants.heldBy(user, resource).filter((grant) => now < grant.expiresAt);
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

function asKey({ buffer, byteOffset, length }: Uint8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString("latin1");
}
