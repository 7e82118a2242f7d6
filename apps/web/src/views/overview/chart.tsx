import { useState } from "react";
import type { Tone } from "../../ui/badge.tsx";
import { formatCount, formatSpan } from "../../ui/format.ts";
import { type Bin, RANGES, type Range } from "./bins.ts";

const COMPACT = new Intl.NumberFormat(undefined, { notation: "compact" });
const HOUR = new Intl.DateTimeFormat(undefined, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
const DAY = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric" });

interface ChartProps {
  title: string;
  series: "requests" | "blocked" | "masked";
  tone: Tone;
  bins: Bin[];
  range: Range;
}

/** The next round number that halves to a whole one. */
function ceilingOf(peak: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(peak, 1)));
  return unit * ([2, 4, 6, 8].find((times) => times * unit >= peak) ?? 10);
}

export function Chart({ title, series, tone, bins, range }: ChartProps) {
  const [pointed, setPointed] = useState<Bin>();
  const sumOf = (key: ChartProps["series"]) => bins.reduce((sum, bin) => sum + bin[key], 0);
  const total = sumOf(series);
  const peak = Math.max(...bins.map((bin) => bin[series]));
  const top = ceilingOf(peak);
  const ticks = [0, Math.floor(bins.length / 2), bins.length - 1].map((index) => bins[index]?.startMs ?? 0);
  const share = series !== "requests" && total > 0 && `${((100 * total) / sumOf("requests")).toFixed(1)}% of requests`;
  return (
    <figure className={`card padded chart ${tone}`}>
      <figcaption>
        <span className="muted">{title}</span>
        <strong>{formatCount(total)}</strong>
        <small className="muted">
          {pointed
            ? `${DAY.format(pointed.startMs)}, ${HOUR.format(pointed.startMs)}: ${formatCount(pointed[series])}`
            : share}
        </small>
      </figcaption>
      <div
        className="plot"
        role="img"
        aria-label={`${title} over ${RANGES[range].title}, at most ${peak} in ${formatSpan(RANGES[range].binMs)}`}
      >
        <div className="y-axis">
          {[top, top / 2, 0].map((count) => (
            <span key={count}>{COMPACT.format(count)}</span>
          ))}
        </div>
        <div className="bars" onPointerLeave={() => setPointed(undefined)}>
          {bins.map((bin) => (
            <div key={bin.startMs} onPointerEnter={() => setPointed(bin)}>
              {bin[series] > 0 && <span style={{ height: `${(100 * bin[series]) / top}%` }} />}
            </div>
          ))}
        </div>
        <div className="x-axis">
          {ticks.map((ms) => (
            <span key={ms}>{(range.endsWith("h") ? HOUR : DAY).format(ms)}</span>
          ))}
        </div>
      </div>
    </figure>
  );
}
