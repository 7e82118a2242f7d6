import { type Builtins, integer, text } from "./builtin.ts";
import { evaluationTime } from "./clock.ts";
import { clockOf, dateOf, daysIn, type Moment, momentOf, toNanoseconds, WEEKDAYS } from "./moment.ts";
import { formatTime, parseTime } from "./time-layout.ts";

export const timeBuiltins: Builtins = {
  "time.now_ns": () => BigInt(evaluationTime()) * 1_000_000n,
  "time.date": (time) => dateOf(momentOf(time)),
  "time.clock": (time) => clockOf(momentOf(time)),
  "time.weekday": (time) => WEEKDAYS[momentOf(time).wall.getUTCDay()],
  "time.format": (time) => formatTime(momentOf(time), (Array.isArray(time) && text(time[2] ?? "")) || "RFC3339Nano"),
  "time.parse_ns": (layout, value) => parseTime(text(layout), text(value)),
  "time.parse_rfc3339_ns": (value) => parseTime("RFC3339", text(value)),
  "time.add_date"(time, years, months, days) {
    const moment = momentOf(integer(time));
    const [year, month, day] = dateOf(moment);
    const moved = moment.wall.setUTCFullYear(year + integer(years), month - 1 + integer(months), day + integer(days));
    return toNanoseconds(moved / 1000, moment.nanosecond);
  },
  "time.diff"(first, second) {
    const a = momentOf(first);
    const b = momentOf(second, a.zone);
    const order = a.wall.getTime() - b.wall.getTime() - (a.offset - b.offset) * 1000 || a.nanosecond - b.nanosecond;
    return order > 0 ? calendarDistance(b, a) : calendarDistance(a, b);
  },
};

/** `[years, months, days, hours, minutes, seconds]`. A borrowed month is as long as the earlier time's. */
function calendarDistance(earlier: Moment, later: Moment): number[] {
  const from = [...dateOf(earlier), ...clockOf(earlier)];
  const to = [...dateOf(later), ...clockOf(later)];
  const [year, month] = dateOf(earlier);
  const sizes = [0, 12, daysIn(year, month), 24, 60, 60];
  let borrowed = 0;
  return sizes.reduceRight<number[]>((smaller, size, field) => {
    const difference = (to[field] ?? 0) - (from[field] ?? 0) - borrowed;
    borrowed = difference < 0 ? 1 : 0;
    smaller.unshift(difference + borrowed * size);
    return smaller;
  }, []);
}
