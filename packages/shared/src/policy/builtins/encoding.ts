import { BadArgument, type Builtins, isObject, sortedEntries, text, texts } from "./builtin.ts";

export const encodingBuiltins: Builtins = {
  "hex.encode": (value) => Buffer.from(text(value)).toString("hex"),
  "hex.decode"(value) {
    const bytes = Buffer.from(text(value), "hex");
    if (bytes.length * 2 !== text(value).length) throw new BadArgument();
    return bytes.toString();
  },
  "base64url.encode_no_pad": (value) => Buffer.from(text(value)).toString("base64url"),
  "urlquery.encode": (value) => escapeQuery(text(value)),
  "urlquery.decode": (value) => unescapeQuery(text(value)),
  "urlquery.encode_object"(object) {
    if (!isObject(object)) throw new BadArgument();
    return sortedEntries(object)
      .flatMap(([key, values]) => texts(values).map((value) => `${escapeQuery(key)}=${escapeQuery(value)}`))
      .join("&");
  },
  "urlquery.decode_object"(query) {
    const values = new Map<string, string[]>();
    for (const pair of text(query).split("&").filter(Boolean)) {
      if (pair.includes(";")) throw new BadArgument();
      const [key = "", ...rest] = pair.split("=").map(unescapeQuery);
      const known = values.get(key) ?? [];
      known.push(rest.join("="));
      values.set(key, known);
    }
    return Object.fromEntries(values);
  },
};

/** Go's `url.QueryEscape`. */
function escapeQuery(value: string): string {
  return encodeURIComponent(value)
    .replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`)
    .replaceAll("%20", "+");
}

function unescapeQuery(value: string): string {
  if (/%(?![\da-f]{2})/i.test(value)) throw new BadArgument();
  return value
    .replaceAll("+", " ")
    .replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}
