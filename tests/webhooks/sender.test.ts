import { once } from "node:events";
import { createServer } from "node:https";
import { Sender } from "@gate/control/webhooks/sender";
import { issueCertificate } from "@gate/testing/certificates";
import { cleanUpLater } from "@gate/testing/cleanup";
import { freePort } from "@gate/testing/ports";
import { afterEach, expect, test, vi } from "vitest";
import { answering, silent, startReceiver } from "./receiver.ts";

const toLoopback = async () => [{ address: "127.0.0.1", family: 4 }];

function post(url, { allowPrivate = true, resolve } = {}) {
  const sender = new Sender(allowPrivate, resolve);
  cleanUpLater(() => sender.close());
  return sender.post(url, {}, "{}");
}

afterEach(() => vi.useRealTimers());

test("a private address is not dialled, whether it is written out or looked up", async () => {
  const receiver = await startReceiver();
  for (const host of ["127.0.0.1", "0x7f.1", "[::ffff:127.0.0.1]", "localhost", "receiver.test"]) {
    const outcome = await post(`http://${host}:${receiver.port}/`, { allowPrivate: false, resolve: toLoopback });
    expect(outcome).toEqual({ status: 0, isFinal: true, error: expect.stringContaining("allow_private_targets") });
  }
  expect(receiver.connections).toBe(0);
  expect(await post(`http://receiver.test:${receiver.port}/`, { resolve: toLoopback })).toMatchObject({ status: 204 });
  expect(await post(`http://localhost:${receiver.port}/`)).toMatchObject({ status: 204 });
});

test("a redirect is not followed", async () => {
  const other = await startReceiver();
  const { url } = await startReceiver(answering(307, { location: other.url }));
  expect(await post(url)).toMatchObject({ status: 307, error: expect.stringContaining("never followed") });
  expect(other.connections).toBe(0);
});

test("a password in the URL becomes basic authentication", async () => {
  const receiver = await startReceiver();
  await post(receiver.url.replace("//", "//gate:p%40ss@"));
  expect(receiver.calls[0].headers.authorization).toBe(`Basic ${btoa("gate:p@ss")}`);
});

test("an endless reply is cut off, and its status counts", async () => {
  let closed;
  const { url } = await startReceiver((reply) => {
    const pour = () => reply.write(Buffer.alloc(65_536));
    closed = once(reply.on("drain", pour), "close");
    pour();
  });
  expect(await post(url)).toMatchObject({ status: 200, error: "" });
  await closed;
});

test("a receiver or a lookup that never answers times out", async () => {
  const receiver = await startReceiver(silent);
  const arrived = new Promise((resolve) => (receiver.answer = resolve));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const outcomes = [post(receiver.url), post("http://receiver.test/", { resolve: () => new Promise(silent) })];
  await arrived;
  vi.advanceTimersByTime(10_000);
  expect(await Promise.all(outcomes)).toEqual(Array(2).fill({ status: 0, error: "no reply within 10 s" }));
});

test("each failure is named, without the URL", async () => {
  const errorOf = async (url) => (await post(url)).error;
  const raw = async (bytes) => (await startReceiver((reply) => reply.socket.end(bytes))).url;
  expect(await errorOf(`http://127.0.0.1:${await freePort()}/`)).toBe("the connection was refused");
  expect(await errorOf(await raw("hello\r\n"))).toBe("the request failed (HPE_INVALID_CONSTANT)");
  expect(await errorOf(await raw(""))).toMatch(/without a reply/);
  expect(await errorOf(await raw("HTTP/1.1 101 OK\r\nconnection: upgrade\r\nupgrade: x\r\n\r\n"))).toMatch(/closed/);
  expect(await errorOf((await raw("")).replace("http", "https"))).toMatch(/TLS handshake/);

  const { cert, key } = await issueCertificate();
  const server = createServer({ cert, key });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close());
  expect(await errorOf(`https://127.0.0.1:${server.address().port}/`)).toMatch(/certificate is not trusted/);
});
