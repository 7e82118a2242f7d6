import { isUtf8 } from "node:buffer";
import type { Mask, MaskStrategy } from "@gate/shared/policy/results";
import { maskText, stronger } from "../../../masking/strategies.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import type { Analysis } from "../commands/analyze.ts";
import { SHOWS_NO_VALUE } from "../commands/kinds.ts";
import { KNOWN_COMMANDS, namesIn } from "../commands/known.ts";
import type { Command } from "../wire/command.ts";
import { bulk, nil, Type, textOf, type Value } from "../wire/values.ts";
import type { Edit, EditContext } from "./edits.ts";

const SHOWS_ENTRIES = new Set(namesIn("xrange xrevrange xread xreadgroup xclaim xautoclaim xinfo|stream"));
const ENTRY_ID = /^\d+-\d+$/;

/** Masks as they apply to the fields of hashes and of streams' entries. */
class FieldMasks {
  readonly #strategies = new Map<string, MaskStrategy>();

  constructor(
    private readonly session: Session,
    masks: readonly Mask[],
  ) {
    for (const { column, strategy } of masks) {
      // Nothing here is a table, so `customers.ssn` masks every `ssn`.
      for (const field of [column, column.slice(column.lastIndexOf(".") + 1)].map((one) => one.toLowerCase()))
        this.#strategies.set(field, stronger(strategy, this.#strategies.get(field) ?? strategy));
    }
  }

  covers(field: string): boolean {
    return this.#strategies.has(field.toLowerCase());
  }

  value(field: string, value: Value, { version, noteMasked }: EditContext): Value {
    const strategy = this.#strategies.get(field.toLowerCase());
    if (!strategy || !value.bytes || value.type === Type.Null) return value;
    noteMasked(field.toLowerCase());
    return isUtf8(value.bytes) ? bulk(maskText(strategy, textOf(value), this.session.protector)) : nil(version);
  }

  /** Fields and values in turn, or a list of such pairs. */
  pairs(list: Value | undefined, context: EditContext): void {
    const items = list?.items ?? [];
    for (const [at, item] of items.entries()) {
      if (item.items) this.pairs(item, context);
      else if (at % 2 === 1) items[at] = this.value(textOf(items[at - 1]), item, context);
    }
  }

  /** An entry's pairs follow its id, wherever it stands and whatever follows them. A stream's name may look like an id too. */
  entries({ items = [] }: Value, context: EditContext): void {
    for (const [at, item] of items.entries()) {
      if (item.items?.[0]?.bytes && at === 1 && ENTRY_ID.test(textOf(items[0]))) this.pairs(item, context);
      else this.entries(item, context);
    }
  }
}

/** Throws a refusal for a command that could show a masked field without its name. */
export function maskEdit(
  session: Session,
  command: Command,
  analysis: Analysis,
  all: readonly Mask[],
): Edit | undefined {
  const { name, input } = analysis;
  const refuse = (why: string) => new Refusal("denied", `a mask applies here, and ${why}`);
  if (input.any_key ? !SHOWS_NO_VALUE.has(name) : input.keys.length > 0 && !KNOWN_COMMANDS.has(name))
    throw refuse("Gate cannot tell which fields this command shows");

  const masks = new FieldMasks(session, all);
  const inPlace =
    (change: (reply: Value, context: EditContext) => void): Edit =>
    (reply, context) => {
      change(reply, context);
      return reply;
    };
  if (SHOWS_ENTRIES.has(name)) return inPlace((reply, context) => masks.entries(reply, context));
  switch (name) {
    case "hget": {
      const field = command.text(2);
      return masks.covers(field) ? (reply, context) => masks.value(field, reply, context) : undefined;
    }
    case "hmget":
    case "hgetdel":
    case "hgetex": {
      const first = name === "hmget" ? 2 : (command.placesOf(2, "fields")[0] ?? 0) + 2;
      const fields = Array.from({ length: command.length - first }, (_, at) => command.text(first + at));
      if (!fields.some((field) => masks.covers(field))) return undefined;
      return (reply, context) => ({
        type: reply.type,
        items: (reply.items ?? []).map((item, at) => masks.value(fields[at] ?? "", item, context)),
      });
    }
    case "hgetall":
      return inPlace((reply, context) => masks.pairs(reply, context));
    case "hrandfield":
      return command.length > 3 ? inPlace((reply, context) => masks.pairs(reply, context)) : undefined;
    case "hscan":
      return scansValues(command) ? inPlace((reply, context) => masks.pairs(reply.items?.[1], context)) : undefined;
    case "hincrby":
    case "hincrbyfloat":
    case "hstrlen":
      if (masks.covers(command.text(2))) throw refuse("this would tell of a masked field's value");
      return undefined;
    case "hvals":
    case "dump":
      throw refuse("this shows values without their fields' names: use HGETALL or HSCAN");
    case "copy":
    case "rename":
    case "renamenx":
      if (session.counsel.policies.reads("post_request", "redis.keys")) throw refuse("it may not under another key");
      return undefined;
    default:
      return undefined;
  }
}

/** Every other option takes a value, which may read "novalues" too. */
function scansValues(command: Command): boolean {
  for (let place = 3; place < command.length; place += 2) if (command.word(place) === "novalues") return false;
  return true;
}
