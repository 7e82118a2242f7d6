import { z } from "zod";
import { DURATION_HINT, parseDuration } from "./duration.ts";

/** The unit of a limit's value, and how people write it. */
interface Kind {
  hint: string;
  max: number;
  /** NaN if it is not written as one. */
  read(written: string): number;
  write(value: number): string;
}

type Units = [name: string, size: number][];

const SIZE_UNITS = ["TB", "GB", "MB", "KB", "B"].map((name, index): Units[0] => [name, 1024 ** (4 - index)]);
const TIME_UNITS: Units = Object.entries({ d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 });

function inLargestUnit(value: number, units: Units): string {
  const [name, size] = units.find(([, size]) => value % size === 0) ?? ["", 1];
  return `${value / size}${name}`;
}

const COUNT: Kind = {
  hint: "expected a whole number",
  max: 2 ** 31 - 1,
  read: (written) => (/^\d[\d_]*$/.test(written) ? Number(written.replaceAll("_", "")) : Number.NaN),
  write: String,
};

const SIZE: Kind = {
  hint: "expected a size such as 512KB, 64MB or 1GB",
  max: 1024 ** 5,
  read(written) {
    const [, amount, prefix = ""] = /^(\d+(?:\.\d+)?) ?(?:([KMGT])(?:i?B)?|B)?$/i.exec(written) ?? [];
    const [, size = 1] = SIZE_UNITS.find(([name]) => name === `${prefix.toUpperCase()}B`) ?? [];
    return Math.round(Number(amount) * size);
  },
  write: (value) => inLargestUnit(value, SIZE_UNITS),
};

const TIME: Kind = {
  hint: DURATION_HINT,
  // A longer timer would fire at once.
  max: 24 * 86_400_000,
  read(written) {
    try {
      return parseDuration(written);
    } catch {
      return Number.NaN;
    }
  },
  write: (value) => inLargestUnit(value, TIME_UNITS),
};

interface Range {
  min?: string | number;
  max?: string | number;
}

/** One row of `docs/limits.md`, and one key under `limits:`. In a message it reads `64MB (limits.message_size)`. */
export class Limit {
  value: number;

  constructor(
    private readonly kind: Kind,
    readonly setting: string,
    readonly byDefault: string | number,
    readonly what: string,
    readonly pastIt: string,
    private readonly range: Range = {},
  ) {
    this.value = kind.read(String(byDefault));
  }

  get schema() {
    const { kind, range } = this;
    const [min, max] = [kind.read(String(range.min)) || 1, kind.read(String(range.max)) || kind.max];
    const read = (written: unknown, context: z.RefinementCtx) => {
      // An unset variable leaves the key empty.
      const value = kind.read(String(written ?? "").trim() || String(this.byDefault));
      if (Number.isNaN(value) || (typeof written === "object" && written !== null)) context.addIssue(kind.hint);
      else if (value < min) context.addIssue(`must be at least ${kind.write(min)}`);
      else if (value > max) context.addIssue(`must be at most ${kind.write(max)}`);
      return value;
    };
    return z.unknown().transform(read).prefault(this.byDefault);
  }

  valueOf(): number {
    return this.value;
  }

  toString(): string {
    return `${this.kind.write(this.value)} (limits.${this.setting})`;
  }
}

/** A number to compare with, which reads in a message as the setting that it comes from. */
export type Bound = Limit | number;

type Row = [setting: string, byDefault: string | number, what: string, pastIt: string, range?: Range];

export const count = (...row: Row) => new Limit(COUNT, ...row);
export const size = (...row: Row) => new Limit(SIZE, ...row);
export const time = (...row: Row) => new Limit(TIME, ...row);

export interface LimitTable {
  readonly [name: string]: Limit | LimitTable;
}

type Values<Table> = { readonly [Name in keyof Table]: Table[Name] extends Limit ? number : Values<Table[Name]> };

/** The numbers in force. Read them where they are used: at import time the settings have not been applied yet. */
export function valuesOf<Table extends LimitTable>(table: Table): Values<Table> {
  const properties = Object.entries(table).map(([name, entry]) => [
    name,
    { enumerable: true, ...(entry instanceof Limit ? { get: () => entry.value } : { value: valuesOf(entry) }) },
  ]);
  return Object.defineProperties({}, Object.fromEntries(properties)) as Values<Table>;
}

export function rowsOf(table: LimitTable): Limit[] {
  return Object.values(table).flatMap((entry) => (entry instanceof Limit ? entry : rowsOf(entry)));
}

/** The `limits:` section of a service. */
export function settingsOf(table: LimitTable) {
  const shape = Object.fromEntries(rowsOf(table).map(({ setting, schema }) => [setting, schema]));
  return z.preprocess((section) => section ?? {}, z.strictObject(shape)).prefault({});
}

/** Limits hold for the whole process, so they are set once, before anything listens. */
export function applySettings(table: LimitTable, settings: Readonly<Record<string, number>>): void {
  for (const limit of rowsOf(table)) limit.value = settings[limit.setting] ?? limit.value;
}
