// An index entry costs Postgres about as much as the row itself. So the events of a batch that agree in every exact
// filter, and happened in the same second, form a run. Only its first event is in the filters' indexes, and it lists
// the others in its column `followers`, which the chain covers like any other.

export const EXACT_FILTERS = ["identity", "resource", "kind", "decision", "sessionId"] as const;

export const RUN_MS = 1000;
/** A follower is its distance from the first event and the milliseconds of its time, in two bytes each. */
const FOLLOWER_BYTES = 4;
const MAX_DISTANCE = 0xffff;

/** An event by the order of the list. */
export interface Slot {
  time: number;
  position: number;
}

export const runStartOf = (time: number) => time - (time % RUN_MS);

/** The runs that a batch's events of one combination of the filters form. */
export class Runs {
  #first = -1;
  #start = Number.NaN;
  #followers: number[] = [];

  /** Takes events in their order. An event that begins a run gets its list of followers, which later calls fill. */
  add(index: number, time: number): number[] | undefined {
    const start = runStartOf(time);
    if (start === this.#start && index - this.#first <= MAX_DISTANCE) {
      this.#followers.push(index - this.#first, time - start);
      return undefined;
    }
    this.#first = index;
    this.#start = start;
    this.#followers = [];
    return this.#followers;
  }
}

/** All the events of the run that `first` begins. */
export function eventsOfRun(first: Slot, followers: Buffer): Slot[] {
  const events = [first];
  const start = runStartOf(first.time);
  for (let at = 0; at + FOLLOWER_BYTES <= followers.length; at += FOLLOWER_BYTES) {
    events.push({
      position: first.position + followers.readUInt16BE(at),
      time: start + followers.readUInt16BE(at + 2),
    });
  }
  return events;
}
