import type { ClientRequest, IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import type { Fetch } from "@gate/shared/client/admin-client";

const CONNECT_LIMIT_MS = 10_000;
const SILENCE_LIMIT_MS = 300_000;
const REDIRECTS = [301, 302, 303, 307, 308];

/** What the admin client needs of `fetch`, with its time limits. Node's own takes longer to load than most commands to run. */
export const plainFetch: Fetch = async (url, { method, headers, body, signal }) => {
  const { request } = await (url.startsWith("https:") ? import("node:https") : import("node:http"));
  const reply = await replyTo(request(url, { method, headers, signal, timeout: CONNECT_LIMIT_MS }).end(body));
  const status = reply.statusCode ?? 0;
  if (REDIRECTS.includes(status)) {
    reply.destroy();
    throw new Error("unexpected redirect");
  }
  return { ok: status >= 200 && status < 300, status, body: reply, text: () => text(reply) };
};

function replyTo(request: ClientRequest): Promise<IncomingMessage> {
  // This one takes over once there is a connection.
  request.setTimeout(SILENCE_LIMIT_MS, () => request.destroy(new Error("timed out")));
  return new Promise((resolve, reject) => request.on("response", resolve).on("error", reject));
}
