import type { Socket } from "node:net";
import { Transform } from "node:stream";
import { hangUp } from "../../net/hang-up.ts";
import { refusalPacket } from "../../protocols/mysql/errors.ts";
import { HEADER_BYTES, PacketWriter } from "../../protocols/mysql/wire/channel.ts";
import { Command } from "../../protocols/mysql/wire/packets.ts";
import { Refusal } from "../../session/refusal.ts";
import { type Frame, Framer } from "../frames.ts";
import { PACKETS } from "../mysql/grammar.ts";

const REASON = "this relay lets only clients on its own machine change user: connect again as that user";

/** Every 256th packet of a file is numbered as a command is. One that also begins so is refused with the rest. */
const changesUser = ({ start }: Frame) => start[3] === 0 && start[HEADER_BYTES] === Command.ChangeUser;

/**
 * A client's bytes up to a `COM_CHANGE_USER`, which ends its connection. The relay would have no part in that login, and
 * the new user may need no password.
 */
export function asOneUser(client: Socket, server: Socket): Transform {
  let isRefused = false;
  const onFrame = (frame: Frame) => {
    isRefused ||= changesUser(frame);
  };
  const framer = new Framer(PACKETS, onFrame, () => {});
  const passed = new Transform({
    transform(chunk: Buffer, _, done) {
      if (isRefused) return done();
      framer.push(chunk);
      if (!isRefused) return done(null, chunk);
      client.unpipe(passed);
      server.unpipe(client);
      Object.assign(new PacketWriter(client), { sequence: 1 }).write(refusalPacket(new Refusal("denied", REASON)));
      hangUp(client);
      done();
    },
  });
  return client.pipe(passed);
}
