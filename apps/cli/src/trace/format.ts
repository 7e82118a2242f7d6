import type { JsonValue } from "@bufbuild/protobuf";
import { printable } from "@gate/shared/printable";
import type { TraceLine } from "@gate/shared/trace";

const Colour = { Dim: 2, Red: 31, Green: 32, Yellow: 33, Cyan: 36 } as const;
const SIDES = {
  client: { arrow: "→", colour: Colour.Cyan },
  server: { arrow: "←", colour: Colour.Green },
  gate: { arrow: "·", colour: Colour.Yellow },
} as const;
const ALARMING = /^(?:ErrorResponse|ERR|CopyFail|Unknown|Malformed|Incomplete|Dropped)$/;
/** Needs no quotes to be told from its neighbours, or from a null. */
const PLAIN = /^(?!null$)[\w.:+-]+$/;

type Paint = (colour: number, text: string) => string;

/** Returns what turns an event's JSON into the line to print. */
export function formatFor({ json, text }: { json?: boolean; text?: boolean }): (line: string) => string {
  const { isTTY } = process.stdout;
  // JSON leaves C1 controls and direction overrides as they are, and means the same with them escaped.
  if (json || !(text || isTTY)) return (line) => `${printable(line)}\n`;
  const hasColour = isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const paint: Paint = hasColour ? (colour, words) => `\x1b[${colour}m${words}\x1b[0m` : (_, words) => words;
  return (line) => `${textLine(JSON.parse(line), paint)}\n`;
}

function textLine({ time, connection, from, type, bytes, elapsed_ms, fields }: TraceLine, paint: Paint): string {
  const { arrow, colour } = SIDES[from] ?? SIDES.gate;
  const [elapsed, size] = from === "gate" ? ["", ""] : [`+${elapsed_ms.toFixed(3)}ms`, `${bytes}B`];
  const margin = `${clock(time)} ${(connection ? `#${connection}` : "").padEnd(3)} ${elapsed.padStart(12)} ${size.padStart(7)}`;
  const isAlarming = ALARMING.test(type) || "problem" in fields;
  const details = Object.entries(fields).map(
    ([name, value]) => ` ${paint(Colour.Dim, `${printable(name)}=`)}${printable(written(value))}`,
  );
  const title = paint(isAlarming ? Colour.Red : colour, `${arrow} ${printable(type)}`);
  return `${paint(Colour.Dim, printable(margin))} ${title}${details.join("")}`;
}

/** Local time, to the microsecond. */
function clock(time: string): string {
  const fraction = /\.(\d{1,6})/.exec(time)?.[1] ?? "";
  return `${new Date(time).toTimeString().slice(0, 8)}.${fraction.padEnd(6, "0")}`;
}

function written(value: JsonValue): string {
  if (Array.isArray(value)) return `[${value.map(written).join(", ")}]`;
  if (typeof value === "string" && PLAIN.test(value)) return value;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const pairs = Object.entries(value).map(([name, one]) => `${written(name)}=${written(one)}`);
  return `{${pairs.join(" ")}}`;
}
