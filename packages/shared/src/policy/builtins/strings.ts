import { BadArgument, type Builtins, text, texts } from "./builtin.ts";

export const stringBuiltins: Builtins = {
  "strings.any_prefix_match"(values, prefixes) {
    const candidates = texts(prefixes);
    return texts(values).some((value) => candidates.some((prefix) => value.startsWith(prefix)));
  },
  "strings.any_suffix_match"(values, suffixes) {
    const candidates = texts(suffixes);
    return texts(values).some((value) => candidates.some((suffix) => value.endsWith(suffix)));
  },
  "strings.count": (value, part) =>
    text(part) === "" ? [...text(value)].length + 1 : text(value).split(text(part)).length - 1,
  "glob.quote_meta": (pattern) => text(pattern).replace(/[*?\\[\]{}]/g, "\\$&"),
  /** Positions count code points, and matches may overlap. */
  indexof_n(value, part) {
    const [haystack, needle] = [text(value), text(part)];
    if (needle === "") throw new BadArgument();
    const positions: number[] = [];
    let [offset, position] = [0, 0];
    for (const character of haystack) {
      if (haystack.startsWith(needle, offset)) positions.push(position);
      offset += character.length;
      position++;
    }
    return positions;
  },
};
