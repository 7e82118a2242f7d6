// Tells which commands a Lua script can call. The server keeps a read-only script from keys and channels, but not from
// the likes of `SLOWLOG RESET`.
import { REDIS_LIMIT, REDIS_LIMITS } from "../limits.ts";
import type { CommandName } from "../wire/command.ts";

/** Each call as far as it is written out, or what keeps Gate from knowing them all. */
export type ScriptCalls = { calls: CommandName[] } | { unreadable: string };

/** Valkey has both. */
const API_NAMES = new Set(["redis", "server"]);
const CALLERS = new Set(["call", "pcall"]);
const INERT_MEMBERS = new Set([
  ...["acl_check_cmd", "error_reply", "replicate_commands", "setresp", "sha1hex", "status_reply"],
  ...["REDIS_VERSION", "REDIS_VERSION_NUM", "SERVER_NAME", "VALKEY_VERSION", "VALKEY_VERSION_NUM"],
]);
/** Lua's only ways to a global whose name is not in the script's code. */
const BACK_DOORS = new Set(
  "_G _ENV debug dofile getfenv load loadfile loadstring module package require setfenv".split(" "),
);

/** The opening of a long string or comment, a line's comment, a short string, a word, or a sign. */
const TOKEN =
  /(?:--)?\[(=*)\[|--[^\r\n]*|"(?:[^"\\\r\n]|\\(?:\r\n|.))*"|'(?:[^'\\\r\n]|\\(?:\r\n|.))*'|\w+|[^ \t-\r]/gs;
const PLAIN_STRING = /^["']([\w.-]+)["']$/;

export function callsOf(script: Buffer): ScriptCalls {
  if (script.length > REDIS_LIMITS.scriptBytes) return { unreadable: `a script of over ${REDIS_LIMIT.scriptBytes}` };
  const code = script.toString("latin1").replace(/^#!lua(?: [^\n]*)?\n/, "");
  if (code.startsWith("#!")) return { unreadable: "a script that is not in Lua" };
  const tokens = tokensOf(code);
  if (!tokens) return { unreadable: "a script with a string or comment that does not end" };
  // Lua takes one behind a digit for an exponent's `e`, and the `-` that follows for its sign and not for half a `--`.
  if (tokens.includes("\0")) return { unreadable: "a script with a NUL byte outside its strings" };
  const calls: CommandName[] = [];
  for (const [index, token] of tokens.entries()) {
    if (!(BACK_DOORS.has(token) || API_NAMES.has(token)) || !readsVariable(tokens, index)) continue;
    if (BACK_DOORS.has(token)) return { unreadable: `a script that uses the name ${token}` };
    const member = tokens[index + 1] === "." ? (tokens[index + 2] ?? "") : "";
    if (INERT_MEMBERS.has(member)) continue;
    const name = CALLERS.has(member) && tokens[index + 3] === "(" && literalAt(tokens, index + 4);
    if (!name) return { unreadable: `a script that uses the name ${token} other than in ${token}.call('GET', …)` };
    const subcommand = tokens[index + 5] === "," && literalAt(tokens, index + 6);
    calls.push({ name: name.toLowerCase(), nameAt: () => (subcommand || "").toLowerCase() });
  }
  return { calls };
}

/** Not so the names in `job.server` and `{load = 1}`. A dot may also end a number, or be half of `..`. */
function readsVariable(tokens: readonly string[], index: number): boolean {
  const isField = tokens[index - 1] === "." && /^[a-z_)\]]/i.test(tokens[index - 2] ?? "");
  const isAssigned = tokens[index + 1] === "=" && tokens[index + 2] !== "=";
  return !isField && !isAssigned;
}

/** The argument that starts at `index`, if it is one string and nothing more. */
function literalAt(tokens: readonly string[], index: number): string | undefined {
  const next = tokens[index + 1];
  return next === "," || next === ")" ? PLAIN_STRING.exec(tokens[index] ?? "")?.[1] : undefined;
}

/** Without comments. A long string stands as its opening. */
function tokensOf(script: string): string[] | undefined {
  const tokens: string[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(script); match; match = TOKEN.exec(script)) {
    const [token, level] = match;
    if (token === '"' || token === "'") return undefined;
    if (level !== undefined) {
      const end = script.indexOf(`]${level}]`, TOKEN.lastIndex);
      if (end < 0) return undefined;
      TOKEN.lastIndex = end + level.length + 2;
    }
    if (!token.startsWith("--")) tokens.push(token);
  }
  return tokens;
}
