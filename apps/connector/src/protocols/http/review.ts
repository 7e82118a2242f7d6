import { isUtf8 } from "node:buffer";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { LIMITS } from "../../limits.ts";
import { CANCELLED, Hold, type Subject } from "../../session/hold.ts";
import { Refusal } from "../../session/refusal.ts";
import type { Call } from "./call.ts";
import { rawHead, StatusRefusal } from "./errors.ts";
import { listOf, valuesOf } from "./headers.ts";
import type { Judgement } from "./judgement.ts";
import { HTTP_LIMIT, HTTP_LIMITS } from "./limits.ts";
import { hasBody } from "./request/head.ts";
import type { HttpRequest } from "./request/http-request.ts";
import { bodyWithoutSecrets, describe, valueWithoutSecrets } from "./request/secrets.ts";

/** Resolves once the request may be sent. Its body is read first, so that the approval covers that too. */
export async function awaitReview(call: Call, judgement: Judgement): Promise<void> {
  const { exchange, session, head } = call;
  const hold = new Hold(session, judgement.audit);
  const withdraw = () => hold.withdraw(CANCELLED);
  // Node no longer watches the socket of a WebSocket handshake.
  const hangUp = () => exchange.request.socket.destroy();
  exchange.response.prependOnceListener("close", withdraw);
  if (head.websocket) exchange.request.socket.once("end", hangUp);
  exchange.onEnd(withdraw);
  exchange.endless = true;

  if (hasBody(head)) {
    const bytes = head.chunked ? HTTP_LIMITS.reviewedBodyBytes : Number(head.length);
    if (bytes > HTTP_LIMITS.reviewedBodyBytes) throw bodyTooLarge();
    call.body = await hold.keeping(bytes, (signal) => readBody(call, signal));
  }
  const subject = () => subjectOf(judgement, call.body);
  const judgeAgain = () => {
    judgement.renew();
    // What `post_request` says of a WebSocket is known beforehand, and may be a block.
    if (head.websocket) judgement.masksFor(101);
    return subject();
  };
  const first = judgeAgain();
  if (first) await hold.until(first, judgeAgain, (_notice, id) => tell(call, id));
  judgement.wasApproved = hold.approval !== undefined;
  exchange.request.socket.off("end", hangUp);
  exchange.endless = false;
}

function bodyTooLarge(): Refusal {
  return new Refusal("limit", `a request that needs a review may have a body of ${HTTP_LIMIT.reviewedBodyBytes}`);
}

async function readBody({ exchange, context }: Call, signal: AbortSignal): Promise<Buffer> {
  const { request } = exchange;
  const { response_timeout: timeout } = context.settings;
  let body = Buffer.alloc(0);
  let length = 0;
  const collect = (chunk: Buffer) => {
    exchange.progress();
    const needed = length + chunk.length;
    if (needed > HTTP_LIMITS.reviewedBodyBytes) return exchange.fail(bodyTooLarge());
    // Copied as it comes, since a list of tiny chunks would take many times their size.
    if (needed > body.length) body = Buffer.concat([body], Math.min(2 * needed, HTTP_LIMITS.reviewedBodyBytes));
    length += chunk.copy(body, length);
  };
  const stalled = `the request's body stood still for ${timeout / 1000} s`;
  exchange.expectProgress(timeout, () => new StatusRefusal("malformed", 408, stalled));
  exchange.invite();
  await once(request.on("data", collect), "end", { signal }).finally(() => request.off("data", collect));
  exchange.expectNoProgress();
  return Buffer.from(body.subarray(0, length));
}

function subjectOf({ request, reviewReason: reason }: Judgement, body: Buffer | undefined): Subject | undefined {
  if (reason === undefined) return undefined;
  const exact = JSON.stringify([request.target, request.contents.headers]);
  return { reason, exact, bytes: exact.length + (body?.length ?? 0), shown: () => shown(request, body) };
}

function shown({ target, contents: { method, headers, websocket } }: HttpRequest, body: Buffer | undefined): string {
  const lines = [describe(method, target).text + (websocket ? " (opens a WebSocket)" : "")];
  for (const { key, value } of headers) lines.push(`${key}: ${valueWithoutSecrets(key, value)}`);
  if (!body?.length) return lines.join("\n");
  if (!isUtf8(body)) {
    const digest = createHash("sha256").update(body).digest("hex");
    return [...lines, "", `[a body of ${body.length} bytes that is not text, with the SHA-256 ${digest}]`].join("\n");
  }
  const { reviewValueLength } = LIMITS;
  lines.push("", bodyWithoutSecrets(body.toString("utf8", 0, reviewValueLength)));
  if (body.length > reviewValueLength) lines.push(`[and ${body.length - reviewValueLength} more bytes, not shown]`);
  return lines.join("\n");
}

/** Some clients and proxies, Python's among them, take any interim response but 100 for the final one. */
export function tell({ exchange, head: { headers } }: Pick<Call, "exchange" | "head">, id: string): void {
  const isProxied = headers.some(({ key }) => /^(?:via|forwarded|x-forwarded-for|x-real-ip)$/.test(key));
  const isCurl = !isProxied && valuesOf(headers, "user-agent")[0]?.startsWith("curl/");
  if (exchange.request.httpVersion !== "1.1" || !(isCurl || listOf(headers, "prefer").includes("processing"))) return;
  exchange.request.socket.write(rawHead(102, ["X-Gate-Review", id]));
}
