import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { cleanUpLater, tempDir } from "@gate/testing/cleanup";
import { until } from "@gate/testing/until";
import { runControl } from "../control/control.ts";

/** A receiver on loopback. `answer` gets the reply and the call's number, from 1, and can be replaced. */
export async function startReceiver(answer = (reply, _count) => reply.writeHead(204).end()) {
  const calls = [];
  const server = createServer(async (request, reply) => {
    const body = await text(request);
    calls.push({ path: request.url, headers: request.headers, body, json: JSON.parse(body) });
    receiver.answer(reply, calls.length);
  });
  server.on("connection", () => receiver.connections++);
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  const { port } = server.address();
  const receiver = {
    port,
    url: `http://127.0.0.1:${port}/hook`,
    calls,
    connections: 0,
    answer,
    call: (count) => until(`call ${count}`, () => calls[count - 1]),
  };
  return receiver;
}

export const answering = (status, headers) => (reply) => reply.writeHead(status, headers).end();
export const silent = () => {};

/** Control that may post to loopback, with shorthands for its webhooks. */
export async function runWebhookControl({ store, allowPrivate = true } = {}) {
  const deadLetters = tempDir();
  const delivery = { allow_private_targets: allowPrivate, dead_letter_dir: deadLetters };
  const control = await runControl({ store, delivery });
  const deliveries = async (name, query = "") =>
    (await control.api.call("GET", `webhooks/${name}/deliveries?${query}`)).deliveries;
  return {
    ...control,
    deadLetters,
    deliveries,
    addWebhook: (name, { url }, events = ["webhook.test"], fields = {}) =>
      control.api.call("POST", "webhooks", { name, url, events, ...fields }),
    ping: (name) => control.api.call("POST", `webhooks/${name}/test`),
    /** The webhook's newest delivery, once `accept` takes it. */
    latest: (name, accept) =>
      until(`a delivery of ${name}`, async () => (await deliveries(name)).slice(0, 1).find(accept)),
  };
}
