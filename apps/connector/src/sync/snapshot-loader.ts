import { createHash } from "node:crypto";
import { type Timestamp, timestampMs } from "@bufbuild/protobuf/wkt";
import { messageOf } from "@gate/shared/errors";
import type {
  Snapshot,
  SnapshotGrant,
  SnapshotIdentity,
  SnapshotResource,
} from "@gate/shared/gen/gate/v1/connector_pb";
import type { Logger } from "@gate/shared/logger";
import type { Policy } from "@gate/shared/policy/policy-set";
import { loadPolicy } from "@gate/shared/policy/runtime";
import { STAGES } from "@gate/shared/policy/stages";
import { UPSTREAM_TLS_MODES } from "../net/upstream-tls.ts";
import { Directory, type Grant, type Identity, type Resource } from "../session/directory.ts";
import type { Ledger } from "../usage/ledger.ts";
import type { LocalSettings } from "./local-settings.ts";

type Module = Pick<Policy, "stages" | "module">;

/** Turns control's snapshots into directories, fetching only the policy modules that it does not have. */
export class SnapshotLoader {
  #modules = new Map<string, Module>();

  constructor(
    private readonly local: LocalSettings,
    private readonly ledger: Ledger,
    private readonly logger: Logger,
  ) {}

  async load(snapshot: Snapshot, fetchModule: (digest: string) => Promise<Uint8Array>): Promise<Directory> {
    const modules = new Map<string, Module>();
    const policies: Policy[] = [...this.local.policies];
    for (const { name, version, state, resources, digest } of snapshot.policies) {
      const known = modules.get(digest) ?? this.#modules.get(digest);
      const module = known ?? (await this.#instantiate(name, digest, await fetchModule(digest)));
      modules.set(digest, module);
      policies.push({ name, version, state: state === "dry_run" ? "dry_run" : "active", resources, ...module });
    }
    this.#modules = modules;
    this.ledger.keepOnly(new Set(snapshot.grants.map(({ id }) => id)));
    return new Directory({
      version: Number(snapshot.version),
      maskKey: snapshot.maskKey,
      sshHostKeySeed: snapshot.sshHostKeySeed,
      // Later entries win, so a local resource cannot stand in for one of control's.
      resources: [...this.local.resources, ...snapshot.resources.map(toResource)],
      withheld: snapshot.withheldResources,
      identities: snapshot.identities.map(toIdentity),
      grants: snapshot.grants.map((grant) => ({ ...toGrant(grant), quota: this.#quotaOf(grant) })),
      policies,
    });
  }

  #quotaOf({ id, maxQueries, maxBytes, usage }: SnapshotGrant): Grant["quota"] {
    if (maxQueries === undefined && maxBytes === undefined) return undefined;
    this.ledger.learn(usage);
    return this.ledger.quotaOf(id, { queries: Number(maxQueries ?? Infinity), bytes: Number(maxBytes ?? Infinity) });
  }

  /** A module that cannot run here blocks its own resources, and keeps back nothing else in the snapshot. */
  async #instantiate(name: string, digest: string, wasm: Uint8Array): Promise<Module> {
    if (createHash("sha256").update(wasm).digest("hex") !== digest) throw new Error(`policy ${name} arrived damaged`);
    try {
      const module = await loadPolicy(wasm);
      return { stages: module.stages, module };
    } catch (error) {
      this.logger.error({ policy: name, problem: messageOf(error) }, "cannot load a policy");
      const evaluate = () => {
        throw error;
      };
      return { stages: STAGES, module: { evaluate } };
    }
  }
}

function toResource(resource: SnapshotResource): Resource {
  const { name, protocol, host, port, database, basePath, hostKey, environment, labels, credentials } = resource;
  // A mode from a newer control is read as the strictest.
  const mode = UPSTREAM_TLS_MODES.find((known) => known === (resource.tlsMode || "prefer")) ?? "verify-full";
  const tls = { mode, ca: resource.tlsCa };
  return { name, protocol, host, port, database, basePath, hostKey, environment, labels, credentials, tls };
}

function toIdentity(identity: SnapshotIdentity): Identity {
  const { name, email, type, groups, attributes = {}, scramSalt, tokens, sshKeys } = identity;
  return {
    user: { name, email, type, groups, attributes },
    scramSalt,
    sshKeys,
    tokens: tokens.map((token) => ({ ...token, expiresAt: millis(token.expiresAt, Infinity) })),
  };
}

function toGrant({ identity, group, resource, access, startsAt, expiresAt }: SnapshotGrant): Grant {
  return {
    identity,
    group,
    resource,
    access: access === "write" ? "write" : "read",
    startsAt: millis(startsAt, 0),
    expiresAt: millis(expiresAt, Infinity),
  };
}

function millis(time: Timestamp | undefined, absent: number): number {
  return time ? timestampMs(time) : absent;
}
