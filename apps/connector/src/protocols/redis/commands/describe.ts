import { isUtf8 } from "node:buffer";
import { printable } from "@gate/shared/printable";
import { LIMITS } from "../../../limits.ts";
import { withoutTokens } from "../../../session/session-audit.ts";
import type { Command } from "../wire/command.ts";
import type { Analysis } from "./analyze.ts";
import { SUBSCRIBES, UNSUBSCRIBES, WITH_PASSWORDS } from "./kinds.ts";
import { KNOWN_COMMANDS } from "./known.ts";
import type { CommandTable } from "./table.ts";

const PLAIN = /^[!#-&(-[\]-~]+$/;
const NAME_BYTES = 256;
const SPELT_OUT = 4;

type Places = (place: number) => boolean;
const upTo =
  (last: number): Places =>
  (place) =>
    place <= last;

/** Arguments that name something, and are neither keys nor values. */
const NAMES = new Map<string, Places>([
  ...[...SUBSCRIBES, ...UNSUBSCRIBES, "config|get", "swapdb"].map((name) => [name, upTo(Infinity)] as const),
  ...["select", "keys", "publish", "spublish", "hello"].map((name) => [name, upTo(1)] as const),
  ...["acl|setuser", "acl|deluser"].map((name) => [name, upTo(2)] as const),
  ["config|set", (place) => place % 2 === 0],
]);

/** As it would be typed into redis-cli. */
function quoted(bytes: Buffer): string {
  const isText = isUtf8(bytes);
  const text = bytes.toString(isText ? "utf8" : "latin1");
  if (PLAIN.test(text) && text !== "?") return text;
  const inHex = (character: string) =>
    Buffer.from(character, isText ? "utf8" : "latin1")
      .toString("hex")
      .replace(/../g, "\\x$&");
  return `"${text.replace(/["\\]/g, "\\$&").replace(isText ? /\p{C}/gu : /[^ -~]/g, inHex)}"`;
}

const hidden = (count: number) => (count > SPELT_OUT ? ` [${count} arguments]` : " ?".repeat(count));

/** The command for the audit log: its name, keys and channels, with a `?` for every other argument. */
export function describe(command: Command, { name, keyPlaces, input }: Analysis): string {
  const isName = NAMES.get(name);
  let text = name.replace("|", " ").toUpperCase();
  let [keysSeen, passedOver] = [0, 0];
  for (let place = input.subcommand ? 2 : 1; place < command.length; place++) {
    let shown: string | undefined;
    if (keyPlaces[keysSeen] === place) {
      keysSeen++;
      shown = quoted(command.bytes(place));
    } else if (place === 1 && input.script) shown = printable(input.script);
    else if (isName?.(place) && text.length < LIMITS.auditTextLength)
      shown = quoted(command.bytes(place).subarray(0, NAME_BYTES));
    if (shown === undefined) passedOver++;
    else [text, passedOver] = [`${text}${hidden(passedOver)} ${shown}`, 0];
  }
  return withoutTokens(text + hidden(passedOver));
}

/** For one that could not be analysed, in which any word may be a value. */
export function describeUnread({ name, length }: Command, table: CommandTable): string {
  return (table.has(name) || KNOWN_COMMANDS.has(name) ? name.toUpperCase() : "?") + hidden(length - 1);
}

/** A reviewer must see the values too. */
export function describeWhole(command: Command, analysis: Analysis): string {
  if (WITH_PASSWORDS.has(analysis.name)) return describe(command, analysis);
  // It will be refused for its length, which is all that counts of it.
  if (command.frame.length > 8 * LIMITS.reviewTextLength) return command.frame.toString("latin1");
  return Array.from({ length: command.length }, (_, place) => quoted(command.bytes(place))).join(" ");
}
