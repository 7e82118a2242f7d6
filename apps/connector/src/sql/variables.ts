import { columnNamed, derive, either, keyOf, type Lineage, NOTHING } from "./lineage.ts";
import type { Variables } from "./scope.ts";

interface Cell {
  value: Lineage;
}

/** Each variable holds all that is ever assigned to it, in whatever order. Those of one name are one variable. */
export class VariableStore implements Variables {
  /** Whether any name may be another's alias, so that reading one must count as reading all. */
  isPooled = false;
  readonly #cells = new Map<string, Cell>();

  /** All of `names` mean the same variable. */
  declare(names: readonly string[], value: Lineage = NOTHING): void {
    const cell = names.map((name) => this.#cells.get(name)).find(Boolean) ?? { value: NOTHING };
    for (const name of names) this.#cells.set(name, cell);
    cell.value = either(cell.value, value);
  }

  read(name: string): Lineage | undefined {
    return this.isPooled ? this.all() : this.#cells.get(name)?.value;
  }

  isParameter(name: string): boolean {
    const cell = this.#cells.get(name);
    return [...this.#cells].some(([other, otherCell]) => otherCell === cell && other.startsWith("$"));
  }

  all(): Lineage {
    return derive([...this.#cells.values()].map((cell) => cell.value));
  }

  assign(name: string, value: Lineage): void {
    this.declare([name], value);
  }

  assignField(name: string, field: string, value: Lineage): void {
    const { fields } = this.read(name) ?? NOTHING;
    const update = derive([value]);
    // Tidying a field in place adds nothing that it did not hold.
    const held = fields && columnNamed(fields, field)?.lineage;
    if (value.isTidied && held && value.derived.every((origin) => held.copies.includes(origin))) return;
    if (!fields?.some((column) => column.name === field)) {
      this.assign(name, update);
      return;
    }
    const updated = fields.map((column) => ({ ...column, lineage: column.name === field ? update : NOTHING }));
    this.assign(name, { ...update, fields: updated });
  }

  /** Equal as long as no variable gains anything. */
  get key(): string {
    return [...this.#cells.values()].map((cell) => keyOf(cell.value)).join();
  }
}
