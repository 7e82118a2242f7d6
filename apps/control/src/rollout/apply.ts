import { isDeepStrictEqual } from "node:util";
import type { JsonObject } from "@bufbuild/protobuf";
import { GateError } from "@gate/shared/errors";
import type { ApplyRequest } from "@gate/shared/gen/gate/v1/rollout_pb";
import { and, eq } from "drizzle-orm";
import { stringify } from "yaml";
import type { Call } from "../api/call.ts";
import { isAnyOf } from "../store/ids.ts";
import { appliedObjects } from "../store/schema.ts";
import { diffText } from "./diff.ts";
import { KINDS, type Kind } from "./kinds.ts";
import { Objects, type StoredObject, type WantedObject } from "./objects.ts";
import { at, ownedByAnother, type Plan } from "./plan.ts";

type Ownership = typeof appliedObjects.$inferSelect;

export async function applyObjects(tx: Call, request: ApplyRequest, plan: Plan): Promise<void> {
  const applications = KINDS.map((kind) => new Application(tx, request, plan, kind));
  for (const application of applications) await application.save();
  for (const application of applications.toReversed()) await application.settleTheRest();
}

/**
 * Applies the objects of one kind. A field that the file has never named is left alone, so that an apply does not
 * enable an identity that an admin disabled. One that the file stops naming goes back to its default.
 */
class Application {
  readonly #objects: Objects;
  /** Stored objects that no wanted one has matched, by name in lower case. */
  readonly #unmatched = new Map<string, StoredObject[]>();
  #ownerships = new Map<string, Ownership>();

  constructor(
    private readonly tx: Call,
    private readonly request: ApplyRequest,
    private readonly plan: Plan,
    private readonly kind: Kind,
  ) {
    this.#objects = new Objects(tx, kind);
  }

  async save(): Promise<void> {
    const { kind, request } = this;
    const ownerships = await this.tx.db.select().from(appliedObjects).where(this.#ofKind());
    this.#ownerships = new Map(ownerships.map((ownership) => [ownership.objectId, ownership]));
    if (request[kind.plural].length === 0 && !ownerships.some(({ owner }) => owner === request.name)) return;
    const all = await this.#objects.list();
    for (const stored of all) {
      const key = this.#keyOf(stored);
      this.#unmatched.set(key, [...(this.#unmatched.get(key) ?? []), stored]);
    }
    const live = new Set(all.map(({ id }) => id));
    await this.#disown([...this.#ownerships.keys()].filter((id) => !live.has(id)));

    const seen = new Set<string>();
    for (const [index, json] of request[kind.plural].entries()) {
      await at(`${kind.plural}[${index}]`, async () => {
        const wanted = this.#objects.read(json);
        const key = this.#keyOf(wanted);
        if (seen.has(key) && !kind.hasNamesakes) throw new GateError("invalid_argument", "name: is given twice");
        seen.add(key);
        const stored = this.#takeMatch(wanted);
        await this.#own(await (stored ? this.#update(stored, wanted) : this.#create(wanted)), wanted);
      });
    }
  }

  /** Deletes or reports what the set owns and no longer holds. */
  async settleTheRest(): Promise<void> {
    const { kind, request, plan } = this;
    for (const { id, fields } of [...this.#unmatched.values()].flat()) {
      if (this.#ownerships.get(id)?.owner !== request.name) continue;
      const name = kind.nameOf(fields);
      if (request.prune) {
        await at(`${kind.noun} ${name}`, () => this.#objects.delete(id));
        await this.#disown([id]);
      }
      const diff = request.prune ? await this.#diff(name, fields, undefined) : "";
      plan.add({ action: request.prune ? "delete" : "keep", kind: kind.noun, name, diff });
    }
  }

  /** Of namesakes, such as a standing grant and one that was asked for, only the set's own is ever changed. */
  #takeMatch(wanted: WantedObject): StoredObject | undefined {
    const { name, takeOver } = this.request;
    const candidates = this.#unmatched.get(this.#keyOf(wanted)) ?? [];
    const ownerOf = ({ id }: StoredObject) => this.#ownerships.get(id)?.owner;
    const isEqual = ({ fields }: StoredObject) => isDeepStrictEqual(fields, wanted.fields);
    const own = candidates.filter((stored) => ownerOf(stored) === name);
    const match = this.kind.hasNamesakes
      ? (own.find(isEqual) ?? own[0] ?? candidates.find((stored) => isEqual(stored) && (takeOver || !ownerOf(stored))))
      : candidates[0];
    if (!match) return undefined;
    const owner = ownerOf(match);
    if (owner && owner !== name && !takeOver) {
      throw ownedByAnother(`${this.kind.noun} "${this.kind.nameOf(match.fields)}"`, owner);
    }
    candidates.splice(candidates.indexOf(match), 1);
    return match;
  }

  async #create(wanted: WantedObject): Promise<string> {
    const { id, fields, secret } = await this.#objects.create(wanted);
    const name = this.kind.nameOf(fields);
    const diff = await this.#diff(name, undefined, { ...fields, ...this.#standIns(wanted.fields, "(hidden)") });
    this.plan.add({ action: "create", kind: this.kind.noun, name, diff, secret });
    return id;
  }

  async #update(stored: StoredObject, wanted: WantedObject): Promise<string> {
    const { kind, plan } = this;
    const { id } = stored;
    const ownership = this.#ownerships.get(id);
    const current = { ...stored.fields, ...(await kind.secrets?.load(this.tx, id)) };
    const dropped = ownership?.fields.filter((name) => !kind.secrets?.fields.includes(name)) ?? [];
    const paths = [...new Set([...wanted.given, ...dropped])].filter(
      (name) => !isDeepStrictEqual(current[name], wanted.fields[name]),
    );
    const name = kind.nameOf(wanted.fields);
    if (paths.length > 0) {
      const { fields } = await this.#objects.update(id, wanted, paths);
      const touched = (all: JsonObject) =>
        Object.fromEntries(Object.entries(all).filter(([key]) => paths.includes(key)));
      const before = { ...stored.fields, ...this.#standIns(touched(current), "(hidden)") };
      const after = { ...fields, ...this.#standIns(touched(wanted.fields), "(hidden, changed)") };
      plan.add({ action: "update", kind: kind.noun, name, diff: await this.#diff(name, before, after) });
    } else if (ownership?.owner === this.request.name) plan.unchanged++;
    else plan.add({ action: "adopt", kind: kind.noun, name });
    return id;
  }

  async #own(objectId: string, { given: fields }: WantedObject): Promise<void> {
    const { db, organizationId } = this.tx;
    const owner = this.request.name;
    const known = this.#ownerships.get(objectId);
    if (known?.owner === owner && isDeepStrictEqual(known.fields, fields)) return;
    if (known) await this.#disown([objectId]);
    await db.insert(appliedObjects).values({ organizationId, kind: this.kind.noun, objectId, owner, fields });
    this.plan.hasEffect = true;
  }

  async #disown(ids: string[]): Promise<void> {
    if (ids.length > 0)
      await this.tx.db.delete(appliedObjects).where(and(this.#ofKind(), isAnyOf(appliedObjects.objectId, ids)));
  }

  #ofKind() {
    return and(eq(appliedObjects.organizationId, this.tx.organizationId), eq(appliedObjects.kind, this.kind.noun));
  }

  #keyOf({ fields }: { fields: JsonObject }): string {
    return this.kind.nameOf(fields).toLowerCase();
  }

  #standIns(fields: JsonObject, standIn: string): JsonObject {
    return Object.fromEntries(
      (this.kind.secrets?.fields ?? []).filter((name) => name in fields).map((name) => [name, standIn]),
    );
  }

  #diff(name: string, before: JsonObject | undefined, after: JsonObject | undefined): Promise<string> {
    const text = (fields: JsonObject | undefined) => (fields ? stringify(fields) : "");
    return diffText(`${this.kind.plural}/${name}`, text(before), text(after));
  }
}
