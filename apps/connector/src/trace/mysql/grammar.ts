import { HEADER_BYTES, MAX_PACKET } from "../../protocols/mysql/wire/channel.ts";
import type { DecoderOptions, Grammar } from "../decoder.ts";
import type { Layout } from "../frames.ts";
import { readFromClient } from "./client.ts";
import { readFromServer } from "./server.ts";
import { State } from "./state.ts";
import { PacketReader } from "./values.ts";

export const PACKETS: Layout = {
  headerBytes: () => HEADER_BYTES,
  bodyBytes: (header) => header.readUIntLE(0, 3),
  isContinued: (length) => length === MAX_PACKET,
};

export function createGrammar(options: DecoderOptions): Grammar {
  const state = new State(options);
  const headerBytes = () => (state.startsTls ? undefined : HEADER_BYTES);
  return {
    state,
    layouts: { client: { ...PACKETS, headerBytes }, server: PACKETS },
    secured() {
      state.startsTls = false;
    },
    read(from, frame, message) {
      const reader = new PacketReader(frame);
      try {
        (from === "client" ? readFromClient : readFromServer)(state, reader, message);
      } finally {
        message.fields = { seq: reader.sequence, ...message.fields };
      }
    },
  };
}
