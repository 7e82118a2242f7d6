import type { RequestFacts } from "@gate/shared/policy/input";
import type { Change, Count, Findings } from "./messages.ts";

const MAX_SAMPLES = 20;
const MAX_LISTED = 50;
const MAX_COUNTED = 100_000;
const MAX_REASON_LENGTH = 2048;

/** Counts by key. Keys that come after the first `MAX_COUNTED` are in the totals alone. */
class Counts extends Map<string, Count> {
  of(key: string, name = key): Count {
    let count = this.get(key);
    if (!count) {
      count = { name, changed: 0, evaluated: 0 };
      if (this.size < MAX_COUNTED) this.set(key, count);
    }
    return count;
  }

  top(): Count[] {
    const changed = [...this.values()].filter((count) => count.changed > 0);
    return changed.sort((a, b) => b.changed - a.changed).slice(0, MAX_LISTED);
  }
}

/** Equal for requests that differ only in their constants, ids or arguments. */
export function shapeOf({ query, http, ssh, redis }: RequestFacts): string {
  if (query) return `${query.type} ${query.fingerprint}`;
  if (http) return `${http.method} ${http.path.replace(/[^/]*\d[^/]*/g, "*")}`.slice(0, 256);
  if (redis) return `${redis.command} ${redis.subcommand} ${redis.script}`;
  return [ssh?.type, ssh?.operation, ssh?.command?.trim().split(/\s/, 1)[0]?.slice(0, 256)].join(" ");
}

/** Sums up the replayed requests. */
export class Tally {
  readonly #changes = new Counts();
  readonly #identities = new Counts();
  readonly #resources = new Counts();
  readonly #shapes = new Counts();
  readonly #firstOfShape: Findings["samples"] = [];
  readonly #repeats: Findings["samples"] = [];

  add(event: { id: string; identity: string; resource: string; shape: string }, change: Change | undefined): void {
    const counts = [this.#identities.of(event.identity), this.#resources.of(event.resource)];
    for (const count of counts) count.evaluated++;
    if (!change) return;
    const shape = this.#shapes.of(event.shape, event.id);
    const samples = shape.changed === 0 ? this.#firstOfShape : this.#repeats;
    if (samples.length < MAX_SAMPLES) {
      samples.push({ ...change, reason: change.reason.slice(0, MAX_REASON_LENGTH).toWellFormed(), eventId: event.id });
    }
    for (const count of [...counts, shape, this.#changes.of(`${change.before} → ${change.after}`)]) count.changed++;
  }

  findings(): Findings {
    return {
      byChange: this.#changes.top(),
      byIdentity: this.#identities.top(),
      byResource: this.#resources.top(),
      byShape: this.#shapes.top(),
      samples: [...this.#firstOfShape, ...this.#repeats].slice(0, MAX_SAMPLES),
    };
  }
}
