import { encodeSsh, MalformedSsh } from "@gate/shared/crypto/ssh-wire";
import type { Logger } from "@gate/shared/logger";
import { asRefusal, Refusal } from "../../session/refusal.ts";
import { type Channel, DEAF } from "./wire/channel.ts";
import { shown } from "./wire/messages.ts";

/** What a shell gives for a command that it found and may not run. */
const REFUSED_STATUS = 126;

export function refusalOf(error: unknown, logger: Logger): Refusal {
  if (!(error instanceof MalformedSsh)) return asRefusal(error, logger);
  return new Refusal("malformed", `this is not valid SSH: ${error.message}`);
}

/** A terminal is in raw mode, where a line feed alone does not return to the margin. */
export function noticeOf({ message }: { message: string }, hasTerminal: boolean): Buffer {
  return Buffer.from(`${shown(message)}${hasTerminal ? "\r\n" : "\n"}`);
}

/** Ends a session channel as a refused program would: a line on stderr, and the exit status. */
export function endRefused(channel: Channel, notice: Buffer): void {
  channel.listener = DEAF;
  channel.write(notice, "stderr");
  channel.afterData(() => channel.request("exit-status", encodeSsh(REFUSED_STATUS)));
  channel.eof();
  channel.close();
}
