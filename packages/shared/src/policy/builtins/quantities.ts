import { BadArgument, type Builtins, int64, integer, reject, text } from "./builtin.ts";

const MAX_RANGE_LENGTH = 1_000_000;
const PREFIXES = "kmgtpe";

const DURATION_UNITS: Record<string, bigint> = {
  ns: 1n,
  us: 1000n,
  µs: 1000n,
  μs: 1000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
  d: 86_400_000_000_000n,
  w: 604_800_000_000_000n,
  y: 31_536_000_000_000_000n,
};

export const quantityBuiltins: Builtins = {
  "numbers.range_step"(first, last, step) {
    const [from, to, by] = [integer(first), integer(last), integer(step)];
    if (by <= 0) throw new BadArgument();
    const length = Math.floor(Math.abs(to - from) / by) + 1;
    if (length > MAX_RANGE_LENGTH) throw new Error(`numbers.range_step makes at most ${MAX_RANGE_LENGTH} numbers`);
    return Array.from({ length }, (_, index) => from + index * by * Math.sign(to - from));
  },
  "units.parse_bytes"(value) {
    const size = /^"?([+-]?)(\d+(?:\.\d*)?|\.\d+)(?:e([+-]?\d{1,3}))?(?:([kmgtpe])(i)?b?)?"?$/;
    const [, sign, amount, exponent = "0", prefix, binary] = size.exec(text(value).toLowerCase()) ?? [];
    if (amount === undefined) throw new BadArgument();
    const unit = (binary ? 1024n : 1000n) ** BigInt(prefix ? PREFIXES.indexOf(prefix) + 1 : 0);
    return scale(amount, sign === "-" ? -unit : unit, Number(exponent));
  },
  "time.parse_duration_ns"(value) {
    const [, sign, parts = ""] = /^([+-]?)(.+)$/s.exec(text(value)) ?? [];
    if (parts === "0") return 0;
    let [total, read] = [0n, 0];
    for (const [part, amount = "", name = ""] of parts.matchAll(/(\d+(?:\.\d*)?|\.\d+)([a-zµμ]{1,2})/gy)) {
      total += scale(amount, DURATION_UNITS[name] ?? reject());
      read += part.length;
    }
    return read > 0 && read === parts.length ? int64(sign === "-" ? -total : total) : reject();
  },
};

/** `decimal × unit × 10^exponent`, exactly, without its fraction. */
function scale(decimal: string, unit: bigint, exponent = 0): bigint {
  const [whole = "", fraction = ""] = decimal.split(".");
  const shift = BigInt(exponent - fraction.length);
  const product = BigInt(whole + fraction) * unit;
  return shift < 0n ? product / 10n ** -shift : product * 10n ** shift;
}
