import { isNumeric } from "./export.ts";
import { type Cell, type Result, textOf } from "./run.ts";

export const ROW_HEIGHT = 28;
export const HEAD_HEIGHT = 44;
export const GUTTER_WIDTH = 64;
const CHARACTER_WIDTH = 7.6;
const PADDING = 26;
const ICONS = 3;
const [NARROWEST, WIDEST] = [7, 48];
const SAMPLE = 200;

export interface Track {
  left: number;
  width: number;
}

/** Each column is as wide as its first rows need, within bounds. */
export function tracksOf({ columns, rows }: Result, sampled: number): Track[] {
  const sample = rows.slice(0, sampled);
  let left = GUTTER_WIDTH;
  return columns.map(({ name, type, masked }, at) => {
    const lengths = sample.map((row) => textOf(row[at] ?? null).length);
    const wanted = Math.max(NARROWEST, name.length + ICONS, type.length + (masked ? 8 : 0), ...lengths);
    const track = { left, width: Math.ceil(Math.min(WIDEST, wanted) * CHARACTER_WIDTH) + PADDING };
    left += track.width;
    return track;
  });
}

export const sampleSize = (count: number) => Math.min(count, SAMPLE);

export interface Sorting {
  column: number;
  isDescending: boolean;
}

const COLLATOR = new Intl.Collator();

/** NULL comes last either way. */
export function sorted({ columns, rows }: Result, { column, isDescending }: Sorting): Cell[][] {
  const asNumber = isNumeric(columns[column]?.type ?? "");
  const keyed = rows.map((row) => {
    const cell = row[column] ?? null;
    return { row, isNull: cell === null, text: textOf(cell), number: asNumber ? Number(cell) : 0 };
  });
  const sign = isDescending ? -1 : 1;
  // Digits that a number rounds away still count, through the text.
  keyed.sort(
    (a, b) =>
      Number(a.isNull) - Number(b.isNull) ||
      sign * (a.number - b.number || COLLATOR.compare(a.text, b.text) * (a.number < 0 ? -1 : 1)),
  );
  return keyed.map(({ row }) => row);
}
