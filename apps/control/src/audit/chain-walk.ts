import { type Mark, START } from "./chain.ts";
import type { ChainKey } from "./chain-key.ts";
import type { StoredRow } from "./rows.ts";

const MAX_FINDINGS = 100;

type Kind = "altered" | "removed" | "inserted" | "input" | "search" | "head" | "floor" | "key" | "checkpoint";
export type Place = Pick<StoredRow, "position" | "id" | "time">;

const dashed = (id: string) => id.replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");

export function describeEvent({ position, id, time }: Place): string {
  return `event ${position} (${dashed(id)}, ${new Date(time).toJSON() ?? "no valid time"})`;
}

export class Findings {
  count = 0;
  readonly first: { kind: Kind; position: bigint; eventId: string; message: string }[] = [];

  add(kind: Kind, message: string, { position = 0, id = "" }: Partial<Place> = {}): void {
    if (this.count++ < MAX_FINDINGS)
      this.first.push({ kind, message, position: BigInt(position), eventId: dashed(id) });
  }
}

/** Follows a chain row by row, and takes it up again after each fault. */
export class ChainWalk {
  /** The last one that has been accounted for. */
  position = START.position;
  checked = 0;
  /** What the next row may follow. After a fault, either the stored link or the one that was due may be the true one. */
  #links = [START.link];
  readonly #vouchers: { mark: Mark; onMismatch: () => void }[] = [];

  constructor(
    private readonly key: ChainKey,
    private readonly findings: Findings,
  ) {}

  /** Something signed says what the link at a position is. That tells the chain from another one under the same key. */
  expect(mark: Mark, onMismatch: () => void): void {
    this.#vouchers.push({ mark, onMismatch });
  }

  /** Retention has removed everything up to `floor`. */
  skipTo(floor: Mark): void {
    if (floor.position > this.position) this.#arrive(floor.position, [floor.link]);
  }

  visit(row: StoredRow): void {
    const { position, link, body } = row;
    this.checked++;
    if (position === this.position) {
      this.findings.add("inserted", `${describeEvent(row)} shares its position with another: one was inserted`, row);
      this.#links = [...this.#links.slice(0, 2), link];
    } else if (position > this.position + 1) {
      this.missUpTo(position - 1, row);
      this.#arrive(position, [link]);
    } else {
      const due = this.#links.map((previous) => this.key.link(previous, body));
      const isTrue = due.some((candidate) => candidate.equals(link));
      if (!isTrue) this.findings.add("altered", `${describeEvent(row)} was edited, forged or moved`, row);
      this.#arrive(position, isTrue ? [link] : [link, ...due.slice(0, 1)]);
    }
  }

  missUpTo(last: number, next?: Place): void {
    const first = this.position + 1;
    if (last < first) return;
    const what = first === last ? `event ${first} was removed` : `events ${first} to ${last} were removed`;
    const where = next ? `before ${describeEvent(next)}, which cannot be checked now` : "at the end of the log";
    this.findings.add("removed", `${what}, ${where}`, { position: first, id: next?.id });
    this.position = last;
  }

  #arrive(position: number, links: Buffer[]): void {
    this.position = position;
    this.#links = links;
    for (const { mark, onMismatch } of this.#vouchers) {
      if (mark.position === position && !links.some((link) => link.equals(mark.link))) onMismatch();
    }
  }
}
