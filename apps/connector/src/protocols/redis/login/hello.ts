import { Refusal } from "../../../session/refusal.ts";
import type { Command } from "../wire/command.ts";
import type { Version } from "../wire/values.ts";

/** What `AUTH` or `HELLO … AUTH` asks for. */
export interface Hello {
  /** Absent from `AUTH password`. */
  user?: string;
  password: Buffer;
  /** Set by `HELLO`, which is answered with the server's own greeting. */
  version?: Version;
  clientName?: string;
}

/** Clients that ask for a newer protocol know this code, and fall back. */
export const NO_SUCH_VERSION = new Refusal("unsupported", "unsupported protocol version");

/** No such command ever reaches the upstream, which would take it for a change of the stored account. */
export function isLogin(command: Command): boolean {
  return command.name === "auth" || (command.name === "hello" && command.placesOf(2, "auth").length > 0);
}

export function readHello(command: Command): Hello {
  const { length } = command;
  if (command.name === "auth") {
    if (length === 2) return { password: command.bytes(1) };
    if (length === 3) return { user: command.text(1), password: command.bytes(2) };
    throw new Refusal("malformed", "wrong number of arguments for 'auth' command");
  }
  const version = Number(command.word(1));
  if (version !== 2 && version !== 3) throw NO_SUCH_VERSION;
  const hello: Hello = { version, password: Buffer.of() };
  for (let place = 2; place < length; ) {
    const option = command.word(place++);
    if (option === "setname" && place < length) hello.clientName = command.text(place++);
    else if (option === "auth" && place + 1 < length) {
      hello.user = command.text(place++);
      hello.password = command.bytes(place++);
    } else throw new Refusal("malformed", "syntax error in HELLO: send HELLO 3 AUTH user token [SETNAME name]");
  }
  return hello;
}
