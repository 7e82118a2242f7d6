import type { JsonObject } from "@bufbuild/protobuf";
import { type Timestamp, timestampFromDate } from "@bufbuild/protobuf/wkt";
import { GateError } from "@gate/shared/errors";
import { isJsonObject } from "@gate/shared/rpc/rules";

const wrong = (name: string, problem: string) => new GateError("invalid_argument", `${name}: ${problem}`);

export const pairsText = (pairs: Record<string, string> = {}) =>
  Object.entries(pairs)
    .map((pair) => pair.join("="))
    .join("\n");

/** A submitted form's fields, as the API's types. */
export class Values {
  constructor(private readonly data: FormData) {}

  /** As typed, for a password. */
  raw(name: string): string {
    return String(this.data.get(name) ?? "");
  }

  text(name: string): string {
    return this.raw(name).trim();
  }

  checked(name: string): boolean {
    return this.data.has(name);
  }

  /** Of all inputs with this name, each of which may hold several, with commas between. */
  list(name: string): string[] {
    const items = this.data.getAll(name).flatMap((value) => String(value).split(","));
    return [...new Set(items.map((item) => item.trim()).filter(Boolean))];
  }

  count(name: string): bigint | undefined {
    const text = this.text(name);
    if (!/^\d{0,18}$/.test(text)) throw wrong(name, "must be a whole number");
    return text ? BigInt(text) : undefined;
  }

  /** From a `datetime-local` input, which is in the browser's time zone. */
  time(name: string): Timestamp | undefined {
    return this.text(name) ? timestampFromDate(new Date(this.text(name))) : undefined;
  }

  /** From lines of `key=value` or `key: value`. */
  pairs(name: string): Record<string, string> {
    const lines = this.text(name)
      .split("\n")
      .filter((line) => line.trim());
    return Object.fromEntries(
      lines.map((line) => {
        const [, key, value = ""] = /^([^=]+?)(?:=|: )(.*)/.exec(line.trim()) ?? [];
        if (!key) throw wrong(name, "each line must be key=value");
        return [key.trim(), value.trim()];
      }),
    );
  }

  object(name: string): JsonObject {
    try {
      const json: unknown = JSON.parse(this.text(name) || "{}");
      if (isJsonObject(json)) return json as JsonObject;
    } catch {}
    throw wrong(name, 'must be a JSON object, such as {"region": "eu"}');
  }
}
