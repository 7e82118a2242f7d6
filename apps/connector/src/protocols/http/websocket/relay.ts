import type { Socket } from "node:net";
import type { Mask } from "@gate/shared/policy/results";
import { MaskedKeys } from "../../../masking/json-keys.ts";
import { type JsonMasking, Unmaskable } from "../../../masking/json-masker.ts";
import { maskJson, maskTextMessage } from "../../../masking/json-messages.ts";
import { hangUp } from "../../../net/hang-up.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { Call } from "../call.ts";
import { rawHead } from "../errors.ts";
import { type Header, toRaw } from "../headers.ts";
import { closeFrame, frameOf, type Message, MessageReader, OPCODES } from "./frames.ts";

/** RFC 6455, section 7.4.1. */
const POLICY_VIOLATION = 1008;

const namesExtensions = ({ key }: Header) => key === "sec-websocket-extensions";

/** An extension, such as compression, changes frames into ones that Gate cannot read. */
export function withoutExtensions(headers: readonly Header[]): Header[] {
  return headers.filter((one) => !namesExtensions(one));
}

/** Joins the two sockets. Frames are read only on their way to the caller, and only under a mask. */
export function relayWebSocket(call: Call, upstream: Socket, headers: readonly Header[], masks: readonly Mask[]): void {
  const { exchange, session } = call;
  if (masks.length > 0 && headers.some(namesExtensions)) {
    const problem = "chose a WebSocket extension, under which Gate cannot mask";
    throw new Refusal("unreachable", `the upstream of "${session.resource.name}" ${problem}`);
  }
  const { socket: caller } = exchange.request;
  exchange.switchedProtocols();
  caller.write(rawHead(101, ["Connection", "Upgrade", "Upgrade", "websocket", ...toRaw(headers)]));
  caller.on("data", () => exchange.progress()).pipe(upstream);
  if (masks.length > 0) passMasked(call, upstream, masks);
  else upstream.on("data", (chunk: Buffer) => exchange.progress(chunk.length)).pipe(caller);
  // The exchange ends when the caller's socket closes. WebSocket has no use for one that is half open.
  caller.once("end", () => upstream.destroySoon());
  upstream.once("close", () => exchange.ended || caller.destroySoon());
}

function passMasked({ exchange, session, context }: Call, upstream: Socket, masks: readonly Mask[]): void {
  const { socket: caller } = exchange.request;
  const masking = { keys: new MaskedKeys(masks), protector: session.protector, masked: new Set<string>() };
  const reader = new MessageReader();
  caller.on("drain", () => upstream.resume());
  upstream.on("data", (chunk: Buffer) => {
    exchange.progress();
    if (exchange.ended) return;
    caller.cork();
    try {
      for (const message of reader.read(chunk)) {
        const frame = frameOf({ ...message, payload: maskedPayload(message, masking) });
        exchange.audit?.noteMasked(masking.masked);
        exchange.progress(frame.length);
        if (!caller.write(frame)) upstream.pause();
      }
    } catch (error) {
      if (!(error instanceof Unmaskable)) return exchange.fail(asRefusal(error, context.logger));
      const reason = `Gate cannot mask this WebSocket, since ${error.message}`;
      caller.unpipe(upstream);
      exchange.finish(reason);
      hangUp(caller, closeFrame(POLICY_VIOLATION, reason));
    } finally {
      caller.uncork();
    }
  });
  upstream.resume();
}

/** A binary message may be MessagePack or the like, which a caller could choose by a subprotocol, so it must be JSON. */
function maskedPayload({ opcode, payload }: Message, masking: JsonMasking): Buffer {
  if (opcode === OPCODES.text) return maskTextMessage(payload, masking);
  return opcode === OPCODES.binary ? maskJson(payload, masking) : payload;
}
