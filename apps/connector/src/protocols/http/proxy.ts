import { Refusal } from "../../session/refusal.ts";
import type { Call } from "./call.ts";
import { StatusRefusal } from "./errors.ts";
import { type Header, listOf, valuesOf } from "./headers.ts";
import { Judgement } from "./judgement.ts";
import { isData, searchThatMatters } from "./response/content-types.ts";
import { relayMasked } from "./response/masked-body.ts";
import { choosesForm, isByteRange, isRepeatable, withoutRange } from "./response/negotiation.ts";
import { relayBody } from "./response/relay.ts";
import { awaitReview } from "./review.ts";
import { callerHeaders } from "./upstream/response-headers.ts";
import { type Answer, send } from "./upstream/send.ts";
import { siteOf } from "./upstream/site.ts";
import { relayWebSocket } from "./websocket/relay.ts";

/** Takes an admitted request through the pipeline to its resource, and the answer back. */
export async function proxy(call: Call): Promise<void> {
  const { exchange, head, habit, session, client } = call;
  const { settings } = call.context;
  const judgement = new Judgement(call);
  if (judgement.reviewReason !== undefined) {
    await awaitReview(call, judgement);
    if (exchange.ended) return;
  }
  const { target, contents } = judgement.request;
  const masksMessages = head.websocket && judgement.masksFor(101).length > 0;
  judgement.audit.charge(judgement.request.parts);

  const site = siteOf(session.resource);
  const scheme = settings.public_scheme ?? (client.tls ? "https" : "http");
  const addresses = habit.addresses(site, scheme);
  async function ask(headers: readonly Header[]) {
    const sent = habit.upstreamHeaders(headers, site, addresses, session.userName, client.ip);
    const answer = await send(call, site.basePath + target, sent);
    const types = valuesOf(answer.headers, "content-type");
    const treatment = habit.treatment(searchThatMatters(contents.search), settings, ...types);
    return { answer, treatment, masks: judgement.masksFor(answer.status) };
  }

  const narrowed = masksMessages || judgement.expectsMasks();
  const readable = () => habit.askingForReadable(contents.headers);
  let reply = await ask(narrowed ? readable() : contents.headers);
  if (!narrowed && reply.masks.length > 0 && !isData(reply.treatment) && choosesForm(contents.headers)) {
    // The mask is for this status alone, so the caller was left to choose the answer's form.
    if (isRepeatable(head)) {
      reply.answer.message.destroy();
      reply = await ask(readable());
    } else reply.treatment = { kind: "sniff", problem: "it is not JSON" };
  }
  const isPart = reply.answer.status === 416 || isByteRange(reply.answer);
  if (isPart && reply.masks.length > 0 && reply.treatment.kind !== "pass" && isRepeatable(head)) {
    // Only the type tells a video, which may come in ranges, from data that must be read from its start.
    reply.answer.message.destroy();
    reply = await ask(withoutRange(readable()));
  }
  if (exchange.ended) return;

  const { answer, treatment, masks } = reply;
  assertExpected(call, answer);
  const headers = callerHeaders(answer.headers, site, addresses);
  exchange.expectProgress(settings.idle_timeout, () => {
    return new StatusRefusal("unreachable", 504, `the response stood still for ${settings.idle_timeout / 1000} s`);
  });
  if (answer.socket) {
    judgement.keepCurrent(answer.status, masks);
    return relayWebSocket(call, answer.socket, headers, masks);
  }
  judgement.keepCurrent(answer.status, treatment.kind === "pass" ? undefined : masks);
  if (masks.length === 0 || treatment.kind === "pass") return relayBody(call, answer, headers);
  return relayMasked(call, answer, headers, masks, treatment);
}

function assertExpected({ head, session }: Call, { status, socket, headers }: Answer): void {
  const isSwitch = head.websocket && listOf(headers, "upgrade").join() === "websocket";
  const isFramed = ["", "chunked"].includes(listOf(headers, "transfer-encoding").join());
  if (socket ? isSwitch : status >= 200 && isFramed) return;
  const problem = "answered with a protocol or a transfer coding that was not asked for";
  throw new Refusal("unreachable", `the upstream of "${session.resource.name}" ${problem}`);
}
