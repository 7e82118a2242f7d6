import { createHash } from "node:crypto";
import type { RedisInput } from "@gate/shared/policy/input";
import { printable } from "@gate/shared/printable";
import { Refusal } from "../../../session/refusal.ts";
import { withoutTokens } from "../../../session/session-audit.ts";
import { REDIS_LIMIT, REDIS_LIMITS } from "../limits.ts";
import type { Command, CommandName } from "../wire/command.ts";
import { keyPlaces } from "./key-specs.ts";
import { HOUSEKEEPING, KEYLESS_WRITES, READS, SCRIPTS, UNDERSTATED } from "./kinds.ts";
import { callsOf } from "./script-calls.ts";
import type { CommandInfo, CommandTable } from "./table.ts";

/** What a command does, whoever sends it. */
export interface Analysis {
  /** Its name in the server's table, such as `get` or `config|get`. */
  name: string;
  info: CommandInfo;
  keyPlaces: readonly number[];
  input: RedisInput;
  /** Why a script that may well only read does not count as reading. */
  unreadable?: string | undefined;
}

/** The start of the channels on which the server tells what happens to each key. */
const NOTIFICATIONS = ["__keyspace@", "__keyevent@", "__subkey"];

/** A command that the server's table lacks. The words are Redis's, by which drivers tell what a server can do. */
export class UnknownCommand extends Refusal {
  /** For the audit log, since the name may be a value that slipped onto a line of its own, or a password. */
  readonly nameless: Refusal;

  constructor(what: "command" | "subcommand", name: string) {
    super("unsupported", `unknown ${what} '${printable(withoutTokens(name))}'`);
    this.nameless = new Refusal("unsupported", `unknown ${what}`);
  }
}

export function analyze(command: Command, table: CommandTable): Analysis {
  const { name, subcommand, info, isQuiet } = lookUp(command, table);
  if (!table.has(command.name)) throw new UnknownCommand("command", command.name);
  if (!info || command.name.includes("|")) throw new UnknownCommand("subcommand", subcommand);

  const isSort = name === "sort" || name === "sort_ro";
  const found = isSort ? sortKeyPlaces(command) : keyPlaces(info.specs, command);
  const places = found ?? [];
  if (places.reduce((sum, place) => sum + command.sizeOf(place), 0) > REDIS_LIMITS.keyBytes)
    throw new Refusal("limit", `a command's keys may take ${REDIS_LIMIT.keyBytes}: send it in parts`);

  const script = name === "eval_ro" ? readScript(command, table) : undefined;
  const isBounded =
    info.specs.length > 0 ? !info.isIncomplete && !UNDERSTATED.test(name) : isQuiet || KEYLESS_WRITES.has(name);
  const input: RedisInput = {
    command: command.name,
    subcommand,
    keys: places.map((place) => command.text(place)),
    any_key: isSort ? sortsByPattern(command) : !found || !isBounded || SCRIPTS.has(name) || watchesKeys(name, command),
    script: scriptOf(name, command),
    read_only: (info.readOnly || isQuiet) && script?.onlyReads !== false,
  };
  return { name, info, keyPlaces: places, input, unreadable: script?.unreadable };
}

function lookUp(command: CommandName, table: CommandTable) {
  const subcommand = table.get(command.name)?.hasSubcommands ? command.nameAt(1) : "";
  const name = subcommand ? `${command.name}|${subcommand}` : command.name;
  const isQuiet = HOUSEKEEPING.has(name) || READS.has(name) || subcommand === "help";
  return { name, subcommand, info: table.get(name), isQuiet };
}

/** A script only reads if each command that it calls would count as reading when sent alone. */
function readScript(command: Command, table: CommandTable): { onlyReads: boolean; unreadable?: string } {
  const found = callsOf(command.bytes(1));
  if ("unreadable" in found) return { onlyReads: false, ...found };
  const entries = found.calls.map((call) => lookUp(call, table));
  if (entries.some(({ info }) => !info || info.hasSubcommands))
    return { onlyReads: false, unreadable: "a script that calls an unknown command, or computes a subcommand's name" };
  return { onlyReads: entries.every(({ info, isQuiet }) => info?.readOnly || isQuiet) };
}

/** The table gives up on these two. A pattern that reads "store" makes the next argument count as a key too. */
function sortKeyPlaces(command: Command): number[] {
  return [1, ...command.placesOf(2, "store").map((place) => place + 1)].filter((place) => place < command.length);
}

/** Redis looks up nothing for a pattern without a star. */
function sortsByPattern(command: Command): boolean {
  return command.placesOf(2, "by", "get").some((place) => command.bytes(place + 1).includes("*"));
}

/** Whether it asks to be told the names of keys as they change. */
function watchesKeys(name: string, command: Command): boolean {
  if (name === "client|tracking") return command.placesOf(3, "bcast").length > 0;
  if (name !== "subscribe" && name !== "psubscribe") return false;
  for (let place = 1; place < command.length; place++) {
    const channel = command.word(place);
    const wildcard = name === "psubscribe" ? channel.search(/[*?[\\]/) : -1;
    const mayMatch = (start: string) =>
      channel.startsWith(start) || (wildcard >= 0 && start.startsWith(channel.slice(0, wildcard)));
    if (NOTIFICATIONS.some(mayMatch)) return true;
  }
  return false;
}

/** A script's SHA-1, as `SCRIPT LOAD` returns it, or a function's name. Redis finds both in any letter case. */
function scriptOf(name: string, command: Command): string {
  if (!SCRIPTS.has(name)) return "";
  // What is no name may be a script that was given to the wrong command, with values in it.
  if (name !== "eval" && name !== "eval_ro" && /^\w+$/.test(command.word(1))) return command.word(1);
  return createHash("sha1").update(command.bytes(1)).digest("hex");
}
