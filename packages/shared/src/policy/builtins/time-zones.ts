import { LRUCache } from "lru-cache";

interface Zone {
  format: Intl.DateTimeFormat;
  /** The last answer. Asking ICU takes microseconds, and most policies ask about the present. */
  second?: number;
  offset: number;
}

const zones = new LRUCache<string, Zone>({ max: 128 });

export function isUtc(name: string): boolean {
  return name === "" || name === "UTC";
}

/** Seconds east of UTC in an IANA zone, at `second` since 1970. */
export function offsetAt(name: string, second: number): number {
  if (isUtc(name)) return 0;
  const zone = zones.get(name) ?? loadZone(name);
  if (zone.second !== second) {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(zone.format.format(second * 1000)) ?? [];
    zone.offset = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * (sign === "-" ? -1 : 1);
    zone.second = second;
  }
  return zone.offset;
}

function loadZone(name: string): Zone {
  try {
    const timeZone = name === "Local" ? undefined : name;
    const zone = { format: new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" }), offset: 0 };
    zones.set(name, zone);
    return zone;
  } catch {
    // OPA would call the expression undefined, and a misspelt zone would then switch a rule off unseen.
    throw new Error(`unknown time zone ${JSON.stringify(name.slice(0, 100))}; use a name such as "Europe/Berlin"`);
  }
}
