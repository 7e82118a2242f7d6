import { reject } from "./builtin.ts";
import { clockOf, dateOf, daysIn, MONTHS, type Moment, toNanoseconds, WEEKDAYS } from "./moment.ts";
import { isUtc } from "./time-zones.ts";

// A layout is Go's reference time, Mon Jan 2 15:04:05 MST 2006, written the way the value should look.

const NAMED_LAYOUTS = new Map([
  ["ANSIC", "Mon Jan _2 15:04:05 2006"],
  ["UnixDate", "Mon Jan _2 15:04:05 MST 2006"],
  ["RubyDate", "Mon Jan 02 15:04:05 -0700 2006"],
  ["RFC822", "02 Jan 06 15:04 MST"],
  ["RFC822Z", "02 Jan 06 15:04 -0700"],
  ["RFC850", "Monday, 02-Jan-06 15:04:05 MST"],
  ["RFC1123", "Mon, 02 Jan 2006 15:04:05 MST"],
  ["RFC1123Z", "Mon, 02 Jan 2006 15:04:05 -0700"],
  ["RFC3339", "2006-01-02T15:04:05Z07:00"],
  ["RFC3339Nano", "2006-01-02T15:04:05.999999999Z07:00"],
]);

const ELEMENT =
  /(January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|2006|002|__2|_2(?!006)|0[1-6]|15|[1-5]|PM|pm|[-Z]07(?::00:00|0000|:00|00)?|[.,](?:0+|9+)(?!\d))/;

/** Literal text at the even positions and elements at the odd ones. */
function split(layout: string): string[] {
  return (NAMED_LAYOUTS.get(layout) ?? layout).split(ELEMENT);
}

const two = (value: number) => String(value).padStart(2, "0");

export function formatTime(moment: Moment, layout: string): string {
  const [[year, month, day], [hour, minute, second]] = [dateOf(moment), clockOf(moment)];
  const [monthName, weekday] = [MONTHS[month - 1], WEEKDAYS[moment.wall.getUTCDay()]];
  const dayOfYear = String((Date.UTC(year, month - 1, day) - Date.UTC(year, 0, 0)) / 86_400_000);
  const values = new Map<string, string | number | undefined>([
    ["2006", year],
    ["06", two(year % 100)],
    ["January", monthName],
    ["Jan", monthName?.slice(0, 3)],
    ["01", two(month)],
    ["1", month],
    ["Monday", weekday],
    ["Mon", weekday?.slice(0, 3)],
    ["02", two(day)],
    ["_2", String(day).padStart(2)],
    ["2", day],
    ["002", dayOfYear.padStart(3, "0")],
    ["__2", dayOfYear.padStart(3)],
    ["15", two(hour)],
    ["03", two(hour % 12 || 12)],
    ["3", hour % 12 || 12],
    ["PM", hour < 12 ? "AM" : "PM"],
    ["pm", hour < 12 ? "am" : "pm"],
    ["04", two(minute)],
    ["4", minute],
    ["05", two(second)],
    ["5", second],
  ]);
  return split(layout)
    .map((piece, index) => (index % 2 === 0 ? piece : (values.get(piece) ?? formatZoneOrFraction(moment, piece))))
    .join("");
}

function formatZoneOrFraction({ zone, offset, nanosecond }: Moment, element: string): string {
  if (element === "MST") return isUtc(zone) ? "UTC" : unsupported("a zone's abbreviation outside UTC");
  if (/^[.,]/.test(element)) {
    const fraction =
      element.charAt(0) +
      String(nanosecond)
        .padStart(9, "0")
        .slice(0, element.length - 1);
    return element.endsWith("9") ? fraction.replace(/[.,]?0*$/, "") : fraction;
  }
  if (offset === 0 && element.startsWith("Z")) return "Z";
  const size = Math.abs(offset);
  const fields = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  return (offset < 0 ? "-" : "+") + element.slice(1).replace(/\d\d/g, () => two(fields.shift() ?? 0));
}

/** Nanoseconds since 1970. A value with no offset is in UTC. */
export function parseTime(layout: string, value: string): bigint {
  let [year, month, day, hour, minute, second, nanosecond, offset] = [0, 1, 1, 0, 0, 0, 0, 0];
  let [rest, half] = [value, ""];

  function take(pattern: string, flags = ""): string {
    const found = new RegExp(`^(?:${pattern})`, flags).exec(rest)?.[0] ?? reject();
    rest = rest.slice(found.length);
    return found;
  }
  function number(element: string, least: number, most: number): number {
    const found = Number(take(element.startsWith("0") ? "\\d\\d" : element === "_2" ? " ?\\d\\d?" : "\\d\\d?"));
    return found >= least && found <= most ? found : reject();
  }
  function name(names: string[], element: string): number {
    const spellings = names.map((full) => (element.length === 3 ? full.slice(0, 3) : full).toLowerCase());
    return spellings.indexOf(take(spellings.join("|"), "i").toLowerCase());
  }
  const fraction = (pattern: string) => Number(take(pattern).slice(1, 10).padEnd(9, "0"));

  const pieces = split(layout);
  for (const [index, piece] of pieces.entries()) {
    if (index % 2 === 0) take(piece.replace(/[^\w ]/g, "\\$&").replace(/ +/g, "(?: +|$)"));
    else if (piece === "2006") year = Number(take("\\d{4}"));
    else if (piece === "06") year = 1969 + ((number(piece, 0, 99) + 31) % 100);
    else if (piece.startsWith("Jan")) month = name(MONTHS, piece) + 1;
    else if (piece.startsWith("Mon")) name(WEEKDAYS, piece);
    else if (/^0?1$/.test(piece)) month = number(piece, 1, 12);
    else if (/^[0_]?2$/.test(piece)) day = number(piece, 1, 31);
    else if (/^(15|0?3)$/.test(piece)) hour = number(piece, 0, piece === "15" ? 23 : 12);
    else if (/^0?4$/.test(piece)) minute = number(piece, 0, 59);
    else if (/^0?5$/.test(piece)) {
      second = number(piece, 0, 59);
      // Seconds may carry a fraction that the layout does not mention.
      if (!/^[.,]/.test(pieces[index + 2] ?? "")) nanosecond = fraction("(?:[.,]\\d+)?");
    } else if (/^pm$/i.test(piece)) half = take(piece === "PM" ? "[AP]M" : "[ap]m").toLowerCase();
    else if (/^[.,]/.test(piece))
      nanosecond = fraction(piece.endsWith("9") ? "(?:[.,]\\d+)?" : `[.,]\\d{${piece.length - 1}}`);
    else if (/^[-Z]/.test(piece))
      offset = parseOffset(take(`${piece.startsWith("Z") ? "Z|" : ""}[+-]${piece.slice(1).replace(/\d/g, "\\d")}`));
    else if (piece !== "MST") unsupported("a day of the year");
    else if (!/^(UTC|GMT)$/.test(take("[A-Z]{3,5}"))) unsupported("a zone's abbreviation outside UTC");
  }

  if (rest !== "" || year < 100 || day > daysIn(year, month)) reject();
  if (half === "pm" && hour < 12) hour += 12;
  if (half === "am" && hour === 12) hour = 0;
  return toNanoseconds(Date.UTC(year, month - 1, day, hour, minute, second) / 1000 - offset, nanosecond);
}

function parseOffset(written: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = written.match(/\d\d/g)?.map(Number) ?? [];
  if (hours > 24 || minutes > 60 || seconds > 60) reject();
  return (hours * 3600 + minutes * 60 + seconds) * (written.startsWith("-") ? -1 : 1);
}

function unsupported(what: string): never {
  throw new Error(`this time layout needs ${what}, which is not supported; use numbers, as in RFC3339`);
}
