import { fieldsOf, textOf, type Value } from "../wire/values.ts";
import { type KeySpec, range } from "./key-specs.ts";

/** What a server says of one of its commands. */
export interface CommandInfo {
  readOnly: boolean;
  specs: readonly KeySpec[];
  /** It has keys that `specs` do not find. */
  isIncomplete?: boolean;
  isBlocking?: boolean;
  isModule?: boolean;
  /** Its second word chooses the entry. */
  hasSubcommands?: boolean;
}

/** By name in lower case. A subcommand is `config|get`. */
export type CommandTable = ReadonlyMap<string, CommandInfo>;

const wordsOf = (value: Value | undefined) => (value?.items ?? []).map(textOf);
const numberOf = (value: Value | undefined) => Number(textOf(value));

/** Reads the reply to `COMMAND`. Redis 6 tells neither subcommands nor keys that move, so `known` stands in for those. */
export function readTable(reply: Value, known: CommandTable): CommandTable {
  const table = new Map<string, CommandInfo>();
  function add({ items = [] }: Value): void {
    const [written, , flagList, first, last, step, categories, , keySpecs, subcommands] = items;
    const name = textOf(written).toLowerCase();
    const flags = wordsOf(flagList);
    const kinds = wordsOf(categories);
    const fixed = numberOf(first) > 0 ? [range(numberOf(first), numberOf(last), Math.max(1, numberOf(step)))] : [];
    const info: CommandInfo = {
      // The search module flags some commands `readonly` that it files under `@write`.
      readOnly: flags.includes("readonly") && !flags.includes("write") && !kinds.includes("@write"),
      specs: fixed,
      isIncomplete: flags.includes("movablekeys"),
      isBlocking: name === "wait" || flags.includes("blocking") || kinds.includes("@blocking"),
      isModule: flags.includes("module"),
    };
    if (keySpecs) {
      const told = (keySpecs.items ?? []).map(fieldsOf);
      const ofKeys = told.filter((spec) => !wordsOf(spec.get("flags")).includes("not_key")).map(readSpec);
      info.specs = ofKeys.filter((spec) => spec !== undefined);
      // A module may find its keys by code of its own.
      info.isIncomplete =
        info.specs.length < ofKeys.length || (flags.includes("movablekeys") && flags.includes("module"));
      info.hasSubcommands = Boolean(subcommands?.items?.length);
      for (const subcommand of subcommands?.items ?? []) add(subcommand);
    } else if (info.isIncomplete || known.get(name)?.hasSubcommands) {
      for (const [other, entry] of known) if (other.startsWith(`${name}|`)) table.set(other, entry);
      Object.assign(info, known.get(name));
    }
    table.set(name, info);
  }
  for (const command of reply.items ?? []) add(command);
  return table;
}

function readSpec(fields: ReadonlyMap<string, Value | undefined>): KeySpec | undefined {
  const [search, find] = [fieldsOf(fields.get("begin_search")), fieldsOf(fields.get("find_keys"))];
  const [where, how] = [fieldsOf(search.get("spec")), fieldsOf(find.get("spec"))];
  const index = numberOf(where.get("index") ?? where.get("startfrom"));
  const step = numberOf(how.get("keystep"));
  if (!(index > 0 && step > 0) || wordsOf(fields.get("flags")).includes("incomplete")) return undefined;
  const start = { index, ...(where.has("keyword") && { keyword: textOf(where.get("keyword")).toLowerCase() }) };
  switch (textOf(find.get("type"))) {
    case "range":
      return { ...start, find: { last: numberOf(how.get("lastkey")), step, limit: numberOf(how.get("limit")) } };
    case "keynum":
      return {
        ...start,
        find: { countAt: numberOf(how.get("keynumidx")), first: numberOf(how.get("firstkey")), step },
      };
    default:
      return undefined;
  }
}
