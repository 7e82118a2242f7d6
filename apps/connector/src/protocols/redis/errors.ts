import { Refusal, type RefusalKind } from "../../session/refusal.ts";

/** Clients tell errors apart by their first word. Every other kind is `ERR`. */
const CODES: Partial<Record<RefusalKind, string>> = { denied: "NOPERM", unauthenticated: "WRONGPASS" };

/** A script may begin an error with any word, so only these are known to be no value. */
const SERVER_CODES = new Set(
  `BUSY BUSYGROUP BUSYKEY EXECABORT INVALIDOBJ IOERR LOADING MASTERDOWN MISCONF NOAUTH NOGROUP NOPERM NOPROTO
   NOREPLICAS NOSCRIPT NOTBUSY OOM READONLY UNBLOCKED UNKILLABLE WRONGPASS WRONGTYPE`.split(/\s+/),
);

export const errorReply = (text: string) => Buffer.from(`-${text.replace(/[\r\n]+/g, " ")}\r\n`);

export function refusalReply({ kind, message }: Refusal): Buffer {
  return errorReply(`${CODES[kind] ?? "ERR"} ${message}`);
}

/** Redis answers so when it rejects `EXEC` itself. */
export function abortReply({ kind, message }: Refusal): Buffer {
  return errorReply(`EXECABORT Transaction discarded because of: ${CODES[kind] ?? "ERR"} ${message}`);
}

export const malformed = (problem: string) => new Refusal("malformed", `Protocol error: ${problem}`);

/** All that the audit log keeps of an upstream's error, whose words may quote a value. */
export function errorCodeOf(reply: string): string {
  const code = /^(?:-|!\d+\r\n)([A-Z]+)\b/.exec(reply)?.[1] ?? "";
  return SERVER_CODES.has(code) ? code : "ERR";
}
