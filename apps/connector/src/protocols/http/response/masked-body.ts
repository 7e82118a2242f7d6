import type { IncomingMessage } from "node:http";
import type { Mask } from "@gate/shared/policy/results";
import { EventStreamMasker } from "../../../masking/json-events.ts";
import { JsonMasker, type JsonMasking, type Masker, Unmaskable } from "../../../masking/json-masker.ts";
import { PacketMasker } from "../../../masking/json-messages.ts";
import type { Call } from "../call.ts";
import { StatusRefusal } from "../errors.ts";
import { type Header, listOf } from "../headers.ts";
import { type Answer, upstreamFailure } from "../upstream/send.ts";
import type { Treatment } from "./content-types.ts";
import { type Chunks, decompress } from "./decompress.ts";
import { HeldResponse } from "./held-response.ts";
import { isByteRange, maskedHeaders } from "./negotiation.ts";
import { SniffingMasker } from "./sniffing-masker.ts";

/** Passes on a response under masks, uncompressed. No byte of it goes out before the masker has read it. */
export async function relayMasked(
  { exchange, session, head, habit, context }: Call,
  answer: Answer,
  headers: readonly Header[],
  masks: readonly Mask[],
  treatment: Exclude<Treatment, { kind: "pass" }>,
): Promise<void> {
  const { message, status } = answer;
  const masking = { keys: habit.maskedKeys(...masks), protector: session.protector, masked: new Set<string>() };
  const hold = () => new HeldResponse(exchange, status, message.statusMessage, maskedHeaders(headers));
  try {
    if (status === 304) throw new Unmaskable("it confirms a copy that may not be masked");
    if (head.method === "HEAD" || status === 204) {
      const response = hold();
      message.resume();
      response.release();
      return response.end();
    }
    if (isByteRange(answer)) throw new Unmaskable("it is only a range of the body");
    const masker = maskerFor(treatment, masking);
    const codings = listOf(answer.headers, "content-encoding");
    exchange.endless = treatment.kind === "events";
    // Most answers come in one piece with their head, and need none of the care that a stream does.
    if (message.complete && !message.destroyed && codings.length === 0 && !exchange.endless) {
      const body = maskWhole(masker, message.read());
      exchange.audit?.noteMasked(masking.masked);
      return exchange.sendWhole(status, message.statusMessage, maskedHeaders(headers), body);
    }
    const response = hold();
    if (exchange.endless) response.release();
    const body = chunksOf(message, session.resource.name);
    for await (const chunk of decompress(body, codings, context.settings.max_decompressed_bytes)) {
      if (exchange.ended) return;
      const output = masker.write(chunk);
      exchange.audit?.noteMasked(masking.masked);
      await response.write(output);
    }
    await response.write(masker.end());
    exchange.audit?.noteMasked(masking.masked);
    response.end();
  } catch (error) {
    if (!(error instanceof Unmaskable)) throw error;
    const advice = "ask for JSON, or have an admin limit the mask to the paths that serve it";
    throw new StatusRefusal("unsupported", 502, `Gate cannot mask this response, since ${error.message}: ${advice}`);
  }
}

function maskWhole(masker: Masker, body: Buffer | null): Buffer {
  if (!body) return masker.end();
  const [start, rest] = [masker.write(body), masker.end()];
  return rest.length === 0 ? start : Buffer.concat([start, rest]);
}

function maskerFor(treatment: Exclude<Treatment, { kind: "pass" }>, masking: JsonMasking): Masker {
  switch (treatment.kind) {
    case "json":
      return new JsonMasker(masking);
    case "events":
      return new EventStreamMasker(masking);
    case "packets":
      return new PacketMasker(masking);
    case "sniff":
    case "markup":
      return new SniffingMasker(masking, treatment);
    case "refuse":
      throw new Unmaskable(treatment.problem);
  }
}

async function* chunksOf(message: IncomingMessage, resource: string): Chunks {
  try {
    yield* message;
  } catch (error) {
    throw upstreamFailure(resource, error);
  }
}
