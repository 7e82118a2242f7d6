import { isObject, list, sortedEntries, text } from "./builtin.ts";

const DIRECTIVE = /%([-+0 #]*)(\d*)(?:\.(\d*))?(?:\[(\d+)\])?(.?)/gsu;
const MAX_WIDTH = 10_000;
const MAX_LENGTH = 32 * 1024 * 1024;
const BASES: Record<string, number> = { v: 10, d: 10, b: 2, o: 8, x: 16, X: 16 };
const ESCAPES: Record<string, string> = {
  '"': '"',
  "\\": "\\",
  "\x07": "a",
  "\b": "b",
  "\f": "f",
  "\n": "n",
  "\r": "r",
  "\t": "t",
  "\v": "v",
};

/** What OPA hands to Go: numbers stay numbers, and all else becomes its text in Rego. */
type Operand = string | number;

interface Style {
  flags: string;
  width: number;
  precision?: number;
}

/** Go's `fmt.Sprintf`, with its notes on a wrong verb or a wrong number of values. */
export function sprintf(format: unknown, values: unknown): string {
  const operands = list(values).map((value) =>
    typeof value === "string" || typeof value === "number" ? value : regoText(value),
  );
  let [next, reordered, length] = [0, false, 0];

  const result = text(format).replace(
    DIRECTIVE,
    (directive, flags: string, width: string, digits?: string, index?: string, verb = "") => {
      if (verb === "%") return "%";
      if (verb === "") return "%!(NOVERB)";
      if (flags.includes("#") || /[*[cUpTOgG]/.test(verb) || Math.max(Number(width), Number(digits ?? 0)) > MAX_WIDTH) {
        throw new Error(`sprintf does not support ${directive}`);
      }
      if (index !== undefined) [next, reordered] = [Number(index) - 1, true];
      const operand = operands[next++];
      if (operand === undefined) return `%!${verb}(${index === undefined ? "MISSING" : "BADINDEX"})`;
      const precision = digits === undefined ? undefined : Number(digits);
      const formatAs = (as: string) => formatOperand(operand, as, { flags, width: Number(width), precision });
      const formatted = formatAs(verb) ?? `%!${verb}(${typeOf(operand)}=${formatAs("v")})`;
      length += formatted.length;
      if (length > MAX_LENGTH) throw new Error(`sprintf gives at most ${MAX_LENGTH / 2 ** 20} MiB`);
      return formatted;
    },
  );

  const extra = reordered ? [] : operands.slice(next).map((operand) => `${typeOf(operand)}=${plain(operand)}`);
  return extra.length > 0 ? `${result}%!(EXTRA ${extra.join(", ")})` : result;
}

/** Undefined if the verb does not fit the operand. */
function formatOperand(operand: Operand, verb: string, { flags, width, precision }: Style): string | undefined {
  const isText = typeof operand === "string";
  const body = isText ? formatText(operand, verb, precision) : formatNumber(operand, verb, precision);
  if (body === undefined) return undefined;
  const sign = flags.includes("+") && verb !== "v" ? "+" : flags.includes(" ") ? " " : "";
  return pad(isText || operand < 0 ? body : sign + body, flags, width, !isText);
}

function formatText(value: string, verb: string, precision?: number): string | undefined {
  const kept = precision === undefined ? value : [...value].slice(0, precision).join("");
  if (verb === "s" || verb === "v") return kept;
  if (verb === "q") return quote(kept);
  if (verb === "x" || verb === "X") return inCaseOf(verb, Buffer.from(value).subarray(0, precision).toString("hex"));
  return undefined;
}

function formatNumber(value: number, verb: string, precision?: number): string | undefined {
  if ((Number.isInteger(value) ? "q" : "bxX").includes(verb))
    throw new Error(`sprintf does not support %${verb} for ${value}`);
  if (Number.isInteger(value)) {
    if (!Object.hasOwn(BASES, verb)) return undefined;
    const magnitude = exactly(Math.abs(value)).toString(BASES[verb]);
    return (value < 0 ? "-" : "") + inCaseOf(verb, magnitude).padStart(precision ?? 0, "0");
  }
  if (verb === "f" || verb === "F") return fixed(value, precision ?? 6);
  if (verb === "e" || verb === "E") return inCaseOf(verb, scientific(value, precision ?? 6));
  if (verb === "v") return Math.abs(value) < 1e-4 || Math.abs(value) >= 1e6 ? scientific(value) : String(value);
  return undefined;
}

/** By way of its shortest decimal, which is how a time in nanoseconds was written before it became a double. */
function exactly(whole: number): number | bigint {
  return Number.isSafeInteger(whole) ? whole : BigInt(whole.toLocaleString("en", { useGrouping: false }));
}

/** Go rounds an exact half to even, and JavaScript away from zero. */
function fixed(value: number, precision: number): string {
  const exact = value.toFixed(100);
  const kept = exact.slice(0, exact.indexOf(".") + 1 + precision);
  const isHalf = /^50*$/.test(exact.slice(kept.length));
  return isHalf && /[02468]\.?$/.test(kept) ? kept.replace(/\.$/, "") : value.toFixed(precision);
}

function scientific(value: number, precision?: number): string {
  return value.toExponential(precision).replace(/([+-])(\d)$/, "$10$2");
}

function pad(body: string, flags: string, width: number, signed = false): string {
  const room = width === 0 ? 0 : Math.max(0, width - [...body].length);
  if (flags.includes("-")) return body + " ".repeat(room);
  if (!flags.includes("0")) return " ".repeat(room) + body;
  const sign = signed && /^[-+ ]/.test(body) ? body.charAt(0) : "";
  return sign + "0".repeat(room) + body.slice(sign.length);
}

const inCaseOf = (verb: string, digits: string) => (verb === verb.toUpperCase() ? digits.toUpperCase() : digits);
const plain = (operand: Operand) => (typeof operand === "string" ? operand : (formatNumber(operand, "v") ?? ""));
const typeOf = (operand: Operand) =>
  typeof operand === "string" ? "string" : Number.isInteger(operand) ? "int64" : "float64";

/** Go's `strconv.Quote`. */
function quote(value: string): string {
  const escaped = value.replace(/["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu, (character) => {
    const code = character.codePointAt(0) ?? 0;
    const [letter, length] = code < 0x80 ? ["x", 2] : code <= 0xffff ? ["u", 4] : ["U", 8];
    return `\\${ESCAPES[character] ?? letter + code.toString(16).padStart(length, "0")}`;
  });
  return `"${escaped}"`;
}

function regoText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(regoText).join(", ")}]`;
  if (isObject(value))
    return `{${sortedEntries(value)
      .map(([key, item]) => `${quote(key)}: ${regoText(item)}`)
      .join(", ")}}`;
  return typeof value === "string" ? quote(value) : String(value);
}
