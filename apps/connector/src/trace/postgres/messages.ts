import { HIDDEN_SECRET } from "../../session/request-audit.ts";
import type { Message } from "../decoder.ts";
import type { Frame } from "../frames.ts";
import type { State } from "./state.ts";
import { FrameReader } from "./values.ts";

export type Read = (state: State, reader: FrameReader, message: Message) => void;

/** Returns what reads one side's messages, each by its type byte. */
export function readerOf<Name extends string>(codes: Record<Name, number>, readers: Record<Name, Read>) {
  const names = new Map(Object.entries<number>(codes).map(([name, code]) => [code, name as Name]));
  return (state: State, frame: Frame, message: Message): void => {
    const [code = 0] = frame.start;
    const [name, reader] = [names.get(code), new FrameReader(frame)];
    if (!name) {
      const data = state.phase === "ready" ? state.display.unknown(reader.longRest()) : HIDDEN_SECRET;
      message.fields = { code, data };
      return;
    }
    message.type = name;
    readers[name](state, reader, message);
    if (!message.isData) reader.end();
  };
}
