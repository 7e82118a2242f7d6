import type { Mask } from "@gate/shared/policy/results";
import { judgeRequest, protectionsFor } from "../../session/judge.ts";
import { Refusal } from "../../session/refusal.ts";
import { Verdicts } from "../../session/verdicts.ts";
import type { Call } from "./call.ts";
import { StatusRefusal } from "./errors.ts";
import { endToEnd, fromRaw, type Header, listOf } from "./headers.ts";
import { assertNotCrossSite } from "./request/credentials.ts";
import { hasBody } from "./request/head.ts";
import { HttpRequest } from "./request/http-request.ts";
import { describe } from "./request/secrets.ts";
import { treatmentOf } from "./response/content-types.ts";
import { relayMasked } from "./response/masked-body.ts";
import { askingForReadable, withoutRange } from "./response/negotiation.ts";
import { relayBody, relayWebSocket } from "./response/relay.ts";
import { AddressMap } from "./upstream/address-map.ts";
import { upstreamHeaders } from "./upstream/request-headers.ts";
import { type Answer, send } from "./upstream/send.ts";
import { siteOf } from "./upstream/site.ts";

/** These answers stand in for a 200, so what policies say of a 200 holds for them too. */
const STAND_INS = new Set([101, 206, 304, 416]);

/** Takes an admitted request through the pipeline to its resource, and the answer back. */
export async function proxy(call: Call): Promise<void> {
  const { exchange, head, session, client } = call;
  const { settings } = call.context;
  const verdicts = new Verdicts();
  const request = judge(call, verdicts);
  const masksFor = (status: number): readonly Mask[] => {
    const parts = (STAND_INS.has(status) ? [200, status] : [status]).flatMap((one) => request.answeredWith(one));
    return protectionsFor(session, parts, verdicts).masks;
  };
  if (head.websocket && masksFor(101).length > 0) {
    throw new Refusal("denied", "a mask applies here, and Gate cannot mask a WebSocket: an admin may exempt its path");
  }

  const site = siteOf(session.resource);
  const scheme = settings.public_scheme ?? (client.tls ? "https" : "http");
  const addresses = new AddressMap(site, new URL(`${scheme}://${head.host}`));
  const forwarding = { head, site, addresses, userName: session.userName, ip: client.ip };
  const ask = (headers: readonly Header[]) =>
    send(call, site.basePath + request.target, upstreamHeaders(headers, forwarding));
  const treat = ({ message }: Answer) => treatmentOf(fromRaw(message.rawHeaders), request.contents.search, settings);

  const judged = request.contents.headers;
  const asked = !head.websocket && expectsMasks(call, request) ? askingForReadable(judged, head) : judged;
  let answer = await ask(asked);
  let masks = masksFor(answer.status);
  const isPart = answer.status === 206 || answer.status === 416;
  if (isPart && masks.length > 0 && treat(answer).kind !== "pass" && head.method === "GET" && !hasBody(head)) {
    // Only the type tells a video, which may come in ranges, from data that must be read from its start.
    answer.message.destroy();
    answer = await ask(withoutRange(asked));
    masks = masksFor(answer.status);
  }
  if (exchange.ended) return;

  const headers = headersFor(call, answer).map((one) => addresses.toCaller(one));
  exchange.expectProgress(settings.idle_timeout, () => {
    return new StatusRefusal("unreachable", 504, `the response stood still for ${settings.idle_timeout / 1000} s`);
  });
  if (answer.socket) return relayWebSocket(call, answer.socket, headers);
  const treatment = masks.length > 0 ? treat(answer) : undefined;
  if (!treatment || treatment.kind === "pass") return relayBody(call, answer, headers);
  return relayMasked(call, answer, headers, masks, treatment);
}

function judge({ exchange, head, presented, session, context }: Call, verdicts: Verdicts): HttpRequest {
  const audit = session.request();
  exchange.audit = audit;
  audit.description = { ...describe(head.method, head.path + head.search), verdicts };
  const allowsEncodedSlashes = context.settings.allow_encoded_slashes.includes(session.resource.name);
  const original = HttpRequest.from(head, presented.token, allowsEncodedSlashes);
  // A search of the audit log for a path finds it however the caller spelt it.
  const { sent } = original.contents.path;
  if (sent !== head.path) audit.description = { ...describe(head.method, sent + head.search), verdicts };
  assertNotCrossSite(head, presented);

  const request = judgeRequest(session, original, verdicts);
  if (request !== original) {
    const { text, secrets } = describe(head.method, request.target);
    const names = [...new Set(request.rewrittenHeaders)].join(", ");
    audit.description.rewritten = names ? `${text} [headers: ${names}]` : text;
    audit.description.secrets = [...audit.description.secrets, ...secrets];
  }
  return request;
}

/** Asks the policies ahead of time what they would say of a 200. Their verdict on the real answer is the one audited. */
function expectsMasks({ session }: Call, request: HttpRequest): boolean {
  try {
    return protectionsFor(session, request.answeredWith(200), new Verdicts()).masks.length > 0;
  } catch (error) {
    if (error instanceof Refusal) return true;
    throw error;
  }
}

function headersFor({ head, session }: Call, { message, status, socket }: Answer): Header[] {
  const headers = fromRaw(message.rawHeaders);
  const isSwitch = head.websocket && listOf(headers, "upgrade").join() === "websocket";
  const isFramed = ["", "chunked"].includes(listOf(headers, "transfer-encoding").join());
  if (socket ? !isSwitch : status < 200 || !isFramed) {
    const problem = "answered with a protocol or a transfer coding that was not asked for";
    throw new Refusal("unreachable", `the upstream of "${session.resource.name}" ${problem}`);
  }
  // Alt-Svc would lead a browser around the gateway.
  return endToEnd(headers).filter(({ key }) => key !== "alt-svc");
}
