import { BadArgument, type Builtins, text } from "./builtin.ts";

const IDENTIFIERS = "[\\dA-Za-z-]+(?:\\.[\\dA-Za-z-]+)*";
const VERSION = new RegExp(`^v?(\\d+\\.\\d+\\.\\d+)(?:-(${IDENTIFIERS}))?(?:\\+${IDENTIFIERS})?$`);

export const semverBuiltins: Builtins = {
  "semver.is_valid": (version) => typeof version === "string" && VERSION.test(version),
  "semver.compare"(left, right) {
    const [a, b] = [VERSION.exec(text(left)), VERSION.exec(text(right))];
    if (!a?.[1] || !b?.[1]) throw new BadArgument();
    // A pre-release comes before its release (Semantic Versioning 2.0.0, section 11).
    return compareDotted(a[1], b[1]) || (a[2] && b[2] ? compareDotted(a[2], b[2]) : Number(!a[2]) - Number(!b[2]));
  },
};

function compareDotted(left: string, right: string): number {
  const [a, b] = [left.split("."), right.split(".")];
  for (const [index, part] of a.slice(0, b.length).entries()) {
    const order = compareIdentifiers(part, b[index] ?? "");
    if (order !== 0) return order;
  }
  return Math.sign(a.length - b.length);
}

function compareIdentifiers(a: string, b: string): number {
  const [aIsNumber, bIsNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  if (aIsNumber && bIsNumber) return Math.sign(Number(a) - Number(b));
  return Number(bIsNumber) - Number(aIsNumber) || Number(a > b) - Number(a < b);
}
