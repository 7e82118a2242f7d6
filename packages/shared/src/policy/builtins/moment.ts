import { int64, integer, list, text } from "./builtin.ts";
import { offsetAt } from "./time-zones.ts";

export const WEEKDAYS = ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
export const MONTHS = "January February March April May June July August September October November December".split(
  " ",
);

const BILLION = 1_000_000_000n;

/** A point in time as a zone's clocks show it. */
export interface Moment {
  /** Its UTC fields are the zone's wall clock. */
  wall: Date;
  nanosecond: number;
  zone: string;
  /** Seconds east of UTC. */
  offset: number;
}

/** Reads a time argument: nanoseconds since 1970, or `[nanoseconds, zone]`. */
export function momentOf(argument: unknown, inZone?: string): Moment {
  const [value, named = ""] = typeof argument === "number" ? [argument] : list(argument);
  // The count came through a double, whose steps are 256 ns by now. Its shortest decimal restores whole microseconds.
  const count = int64(Math.abs(integer(value)) < 1e21 ? BigInt(String(value)) : BigInt(integer(value)));
  const nanosecond = ((count % BILLION) + BILLION) % BILLION;
  const second = Number((count - nanosecond) / BILLION);
  const zone = inZone ?? text(named);
  const offset = offsetAt(zone, second);
  return { wall: new Date((second + offset) * 1000), nanosecond: Number(nanosecond), zone, offset };
}

export function dateOf({ wall }: Moment): [year: number, month: number, day: number] {
  return [wall.getUTCFullYear(), wall.getUTCMonth() + 1, wall.getUTCDate()];
}

export function clockOf({ wall }: Moment): [hour: number, minute: number, second: number] {
  return [wall.getUTCHours(), wall.getUTCMinutes(), wall.getUTCSeconds()];
}

export function daysIn(year: number, month: number): number {
  return new Date(Date.UTC(year, month, 0)).getUTCDate();
}

export function toNanoseconds(second: number, nanosecond: number): bigint {
  return int64(BigInt(integer(second)) * BILLION + BigInt(nanosecond));
}
