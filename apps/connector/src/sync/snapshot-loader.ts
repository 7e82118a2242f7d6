import { setImmediate as nextTurn } from "node:timers/promises";
import { fromBinary } from "@bufbuild/protobuf";
import { SnapshotEntrySchema, type SnapshotGrant } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Logger } from "@gate/shared/logger";
import { idOfEntry, type UpdatePart, unpackIds } from "@gate/shared/snapshot/entries";
import { LIMITS } from "../limits.ts";
import { Directory, type Grant } from "../session/directory.ts";
import type { Ledger } from "../usage/ledger.ts";
import type { LocalSettings } from "./local-settings.ts";
import { type FetchModule, PolicyModules } from "./policy-modules.ts";
import { type Entry, Snapshot } from "./snapshot.ts";
import { toEndpoint, toGrant, toIdentity, toResource } from "./snapshot-entries.ts";

/** An update that has been read, and is not yet in force. */
export interface Update {
  version: bigint;
  added: Map<string, Entry>;
  removed: string[];
}

/** Turns control's updates into directories. What an update does not touch is neither read nor built again. */
export class SnapshotLoader {
  readonly snapshot = new Snapshot();
  readonly #modules: PolicyModules;
  #directory: Directory | undefined;

  constructor(
    private readonly local: LocalSettings,
    private readonly ledger: Pick<Ledger, "learn" | "keepOnly" | "quotaOf">,
    logger: Logger,
  ) {
    this.#modules = new PolicyModules(logger);
  }

  /** Reads the parts of one or more updates as one, in short turns. It changes nothing, so it may fail at any point. */
  async read(parts: readonly UpdatePart[], fetchModule: FetchModule): Promise<Update> {
    const encoded = new Map<string, Uint8Array>();
    const removed: string[] = [];
    let turnBegan = performance.now();
    const isTurnOver = () => performance.now() - turnBegan > LIMITS.turnMs;
    const giveWay = async () => {
      await nextTurn();
      turnBegan = performance.now();
    };
    for (const part of parts) {
      for (const id of unpackIds(part.removed)) if (!encoded.delete(id)) removed.push(id);
      // A copy, or one entry would keep its whole part in memory.
      for (const bytes of part.added) encoded.set(idOfEntry(bytes), Buffer.from(bytes));
      if (isTurnOver()) await giveWay();
    }

    const added = new Map<string, Entry>();
    const awaited: Promise<unknown>[] = [];
    for (const [id, bytes] of encoded) {
      const entry = this.#decode(bytes, fetchModule);
      if (entry instanceof Promise) {
        const arrived = entry.then((policy) => added.set(id, policy));
        // Its failure is taken up below, some turns later.
        arrived.catch(() => {});
        awaited.push(arrived);
      } else added.set(id, entry);
      if (isTurnOver()) await giveWay();
    }
    await Promise.all(awaited);
    return { version: parts.at(-1)?.version ?? 0n, added, removed };
  }

  commit({ version, added, removed }: Update): Directory {
    const { snapshot, local } = this;
    const grantsBefore = snapshot.all("grant");
    snapshot.update(version, added, removed);
    const [keys] = snapshot.all("keys");
    const [grants, policies] = [snapshot.all("grant"), snapshot.all("policy")];
    this.#modules.keepOnly(new Set(policies.map(({ digest }) => digest)));
    if (grants !== grantsBefore) this.ledger.keepOnly(new Set(grants.flatMap(({ quota }) => quota?.grantId ?? [])));
    const contents = {
      version: Number(version),
      maskKey: keys?.maskKey.length ? keys.maskKey : undefined,
      sshHostKeySeed: keys?.sshHostKeySeed.length ? keys.sshHostKeySeed : undefined,
      // Later entries win, so a local resource cannot stand in for one of control's.
      resources: [...local.resources, ...snapshot.all("resource")],
      withheld: snapshot.all("withheld"),
      identities: snapshot.all("identity"),
      grants,
      endpoints: snapshot.all("endpoint"),
      policies: [...local.policies, ...policies],
    };
    this.#directory = new Directory(contents, this.#directory);
    return this.#directory;
  }

  #decode(bytes: Uint8Array, fetchModule: FetchModule): Entry | Promise<Entry> {
    const { kind } = fromBinary(SnapshotEntrySchema, bytes);
    switch (kind.case) {
      case "keys":
        return { kind: "keys", value: kind.value, bytes };
      case "withheld":
        return { kind: "withheld", value: kind.value, bytes };
      case "scan":
        return { kind: "scan", value: kind.value, bytes };
      case "endpoint":
        return { kind: "endpoint", value: toEndpoint(kind.value), bytes };
      case "resource":
        return { kind: "resource", value: toResource(kind.value), bytes };
      case "identity":
        return { kind: "identity", value: toIdentity(kind.value), bytes };
      case "grant":
        return { kind: "grant", value: { ...toGrant(kind.value), quota: this.#quotaOf(kind.value) }, bytes };
      case "policy": {
        const { name, version, resources, digest } = kind.value;
        const state = kind.value.state === "dry_run" ? "dry_run" : "active";
        return this.#modules
          .obtain(name, digest, fetchModule)
          .then((module) => ({ kind: "policy", value: { name, version, state, resources, digest, ...module }, bytes }));
      }
      default:
        return { kind: "unknown", value: undefined, bytes };
    }
  }

  #quotaOf({ id, maxQueries, maxBytes, usage }: SnapshotGrant): Grant["quota"] {
    if (maxQueries === undefined && maxBytes === undefined) return undefined;
    this.ledger.learn(usage);
    return this.ledger.quotaOf(id, { queries: Number(maxQueries ?? Infinity), bytes: Number(maxBytes ?? Infinity) });
  }
}
