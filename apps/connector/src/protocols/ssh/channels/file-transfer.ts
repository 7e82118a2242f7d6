import { LIMITS } from "../../../limits.ts";

/**
 * A shell word that runs nothing: plain characters and globs, a `#` that starts no comment, escapes, and
 * quotes without expansions.
 */
const WORD = /(?:[\w@%+=:,./~*?[\]\u0080-\uffff-]|(?<! )#|\\[^\n]|'[^'\n]*'|"[^"\n$`\\!]*")+/y;
const PROGRAM = /^(?:(?:\/usr(?:\/local)?)?\/bin\/)?(scp|rsync)$/;
/** With these, rsync runs other programs or reads commands from a file. */
const RSYNC_RUNS_MORE = /^--(daemon|config|rsh|rsync-path)/;

/** Whether a command is one plain call of scp's or rsync's server side, whose output is a file and not a screen. */
export function isFileTransfer(command: string): boolean {
  // Its audit event is all that is kept of a transfer, so that must hold the whole text.
  if (command.length > LIMITS.auditTextLength) return false;
  const [program = "", ...args] = splitWords(command) ?? [];
  const name = PROGRAM.exec(program)?.[1];
  const unquoted = args.map((arg) => arg.replace(/['"\\]/g, ""));
  if (name === "rsync") return args[0] === "--server" && !unquoted.some((arg) => RSYNC_RUNS_MORE.test(arg));
  if (name !== "scp") return false;
  const options = unquoted
    .slice(0, args.includes("--") ? args.indexOf("--") : undefined)
    .filter((arg) => arg[0] === "-");
  const leading = args.slice(0, options.length);
  return leading.every((arg) => /^-[dfpqrtv]+$/.test(arg)) && leading.some((arg) => /[ft]/.test(arg));
}

/** Undefined if the shell would do more than split the text. */
function splitWords(command: string): string[] | undefined {
  const words: string[] = [];
  for (let offset = 0; offset < command.length; ) {
    if (command[offset] === " ") {
      offset++;
      continue;
    }
    WORD.lastIndex = offset;
    const [word] = WORD.exec(command) ?? [];
    if (!word) return undefined;
    words.push(word);
    offset += word.length;
  }
  return words;
}
