import { type Timestamp, timestampDate, timestampMs } from "@bufbuild/protobuf/wkt";
import { useSyncExternalStore } from "react";
import { formatSpan } from "./format.ts";

const FULL = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "long" });
const CLOCK = { hour: "2-digit", minute: "2-digit", second: "2-digit", hourCycle: "h23" } as const;
const STYLES = {
  full: FULL,
  clock: new Intl.DateTimeFormat(undefined, CLOCK),
  day: new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", ...CLOCK }),
};

const seconds = new EventTarget();
setInterval(() => seconds.dispatchEvent(new Event("tick")), 1000);

function everySecond(listener: () => void) {
  seconds.addEventListener("tick", listener);
  return () => seconds.removeEventListener("tick", listener);
}

function Stamp({ at, children }: { at: Timestamp; children: string }) {
  const date = timestampDate(at);
  return (
    <time dateTime={date.toISOString()} title={FULL.format(date)}>
      {children}
    </time>
  );
}

function Ticking({ at, textOf }: { at: Timestamp; textOf(aheadMs: number): string }) {
  return <Stamp at={at}>{useSyncExternalStore(everySecond, () => textOf(timestampMs(at) - Date.now()))}</Stamp>;
}

function relative(aheadMs: number): string {
  if (Math.abs(aheadMs) < 10_000) return "just now";
  return aheadMs < 0 ? `${formatSpan(-aheadMs)} ago` : `in ${formatSpan(aheadMs, 2)}`;
}

const left = (aheadMs: number) => (aheadMs > 0 ? `${formatSpan(aheadMs, aheadMs < 3_600_000 ? 1 : 2)} left` : "ended");

export function Time({ at, as = "day" }: { at?: Timestamp; as?: keyof typeof STYLES }) {
  return at && <Stamp at={at}>{STYLES[as].format(timestampDate(at))}</Stamp>;
}

export function Ago({ at }: { at?: Timestamp }) {
  return at && <Ticking at={at} textOf={relative} />;
}

export function TimeLeft({ until }: { until?: Timestamp }) {
  return until ? <Ticking at={until} textOf={left} /> : <span className="muted">no end</span>;
}
