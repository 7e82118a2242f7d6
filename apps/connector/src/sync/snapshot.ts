import type { HostKeyScan, SnapshotKeys } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Policy } from "@gate/shared/policy/policy-set";
import { partsOf, type UpdatePart } from "@gate/shared/snapshot/entries";
import type { Endpoint, Grant, Identity, Resource, Withheld } from "../session/directory.ts";

/** What each kind of entry is, once read. */
export interface Kinds {
  keys: SnapshotKeys;
  resource: Resource;
  withheld: Withheld;
  identity: Identity;
  grant: Grant;
  policy: Policy & { digest: string; wasm: Uint8Array };
  scan: HostKeyScan;
  endpoint: Endpoint;
  /** From a newer control. It is kept so that it is not sent again. */
  unknown: undefined;
}

export type Entry = { [Kind in keyof Kinds]: { kind: Kind; value: Kinds[Kind] } }[keyof Kinds] & { bytes: Uint8Array };

/** The entries that control has sent and not removed. */
export class Snapshot {
  version = 0n;
  readonly #entries = new Map<string, Entry>();
  readonly #byKind = new Map<keyof Kinds, Map<string, unknown>>();
  readonly #lists = new Map<keyof Kinds, unknown[]>();

  ids(): Iterable<string> {
    return this.#entries.keys();
  }

  /** The same array for as long as no entry of the kind changes, so that what was built from it can be kept. */
  all<Kind extends keyof Kinds>(kind: Kind): readonly Kinds[Kind][] {
    const list = this.#lists.get(kind) ?? [...(this.#byKind.get(kind)?.values() ?? [])];
    this.#lists.set(kind, list);
    return list as Kinds[Kind][];
  }

  update(version: bigint, added: ReadonlyMap<string, Entry>, removed: Iterable<string>): void {
    this.version = version;
    for (const id of removed) {
      const entry = this.#entries.get(id);
      if (!entry) continue;
      this.#entries.delete(id);
      this.#byKind.get(entry.kind)?.delete(id);
      this.#lists.delete(entry.kind);
    }
    for (const [id, entry] of added) {
      this.#entries.set(id, entry);
      this.#byKind.set(entry.kind, (this.#byKind.get(entry.kind) ?? new Map()).set(id, entry.value));
      this.#lists.delete(entry.kind);
    }
  }

  /** The update that leads from nothing to this. */
  asUpdate(): UpdatePart[] {
    return [
      ...partsOf(
        this.version,
        Array.from(this.#entries.values(), ({ bytes }) => bytes),
        [],
      ),
    ];
  }
}
