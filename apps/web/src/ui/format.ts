const COUNT = new Intl.NumberFormat();
const SPANS = [
  ["d", 86_400_000],
  ["h", 3_600_000],
  ["m", 60_000],
  ["s", 1000],
] as const;

export const formatCount = (count: number | bigint) => COUNT.format(count);

export const plural = (count: number | bigint, one: string, many = `${one}s`) =>
  `${formatCount(count)} ${Number(count) === 1 ? one : many}`;

export function formatBytes(bytes: number | bigint): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, Number(bytes))) / 10));
  return `${Number((Number(bytes) / 1024 ** power).toFixed(1))} ${["B", "KiB", "MiB", "GiB", "TiB"][power]}`;
}

/** In its largest unit, and the next one if `units` is 2: `1h 30m`. */
export function formatSpan(ms: number, units = 1): string {
  const first = SPANS.findIndex(([, size]) => ms >= size);
  if (first < 0) return "0s";
  let rest = ms;
  const parts = SPANS.slice(first, first + units).flatMap(([unit, size]) => {
    const count = Math.floor(rest / size);
    rest %= size;
    return count > 0 ? `${count}${unit}` : [];
  });
  return parts.join(" ");
}

export const formatDuration = (ms: number) =>
  ms < 1000
    ? `${Number(ms.toFixed(ms < 10 ? 1 : 0))} ms`
    : ms < 60_000
      ? `${(ms / 1000).toFixed(1)} s`
      : formatSpan(ms, 2);

/** As a `datetime-local` input holds it. */
export const localInputOf = (date: Date) =>
  new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
