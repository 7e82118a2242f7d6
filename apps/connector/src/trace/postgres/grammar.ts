import { Backend } from "../../protocols/postgres/wire/backend.ts";
import { HEADER_BYTES } from "../../protocols/postgres/wire/fields.ts";
import type { DecoderOptions, Grammar } from "../decoder.ts";
import { readFromClient, readStartup } from "./client.ts";
import { readFromServer } from "./server.ts";
import { State } from "./state.ts";

const TLS_HANDSHAKE = 0x16;
/** A start-up packet has a length and no type. */
const LENGTH_BYTES = 4;

const bodyBytes = (header: Buffer) =>
  header.length < LENGTH_BYTES ? 0 : header.readInt32BE(header.length - LENGTH_BYTES) - LENGTH_BYTES;

export function createGrammar(options: DecoderOptions): Grammar {
  const state = new State(options);
  const isStarting = () => state.phase === "startup" || state.phase === "asked";
  return {
    state,
    layouts: {
      client: {
        headerBytes(first) {
          if (!isStarting()) return HEADER_BYTES;
          return first === TLS_HANDSHAKE ? undefined : LENGTH_BYTES;
        },
        bodyBytes,
      },
      server: {
        headerBytes: (first) => (state.phase === "asked" && first !== Backend.ErrorResponse ? 1 : HEADER_BYTES),
        bodyBytes,
      },
    },
    read(from, frame, message) {
      if (from === "client") (isStarting() ? readStartup : readFromClient)(state, frame, message);
      else if (frame.size > 1) readFromServer(state, frame, message);
      else {
        state.phase = "startup";
        message.type = "EncryptionResponse";
        message.fields.accepted = frame.start.toString("latin1") !== "N";
      }
    },
  };
}
