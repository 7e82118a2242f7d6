import { once } from "node:events";
import { connect as connectHttp2 } from "node:http2";
import { connect as dial } from "node:net";
import { text } from "node:stream/consumers";
import { startControl } from "@gate/testing/gate.ts";
import { until } from "@gate/testing/until.ts";
import { expect, test } from "vitest";

test("control names its limit to a silent connection, and to one too many in either protocol", async () => {
  const { port, url } = await startControl({ config: { limits: { connections: 2, first_bytes_time: "1s" } } });
  expect(await text(dial(port, "127.0.0.1"))).toMatch(/^HTTP\/1.1 408 .*1s \(limits.first_bytes_time\)/s);

  const holders = [];
  for (const _ of [1, 2]) {
    await until("a place", async () => {
      const socket = dial(port, "127.0.0.1").on("error", () => {});
      socket.write("GET /health HTTP/1.1\r\nHost: gate\r\n\r\n");
      holders.push(socket);
      return String(await once(socket, "data")).startsWith("HTTP/1.1 200");
    });
  }
  const response = await fetch(`${url}/health`);
  expect([response.status, (await response.json()).error.message]).toEqual([
    503,
    expect.stringContaining("2 (limits.connections)"),
  ]);
  const session = connectHttp2(url).on("error", () => {});
  const [, , reason] = await new Promise((resolve) => session.on("goaway", (...details) => resolve(details)));
  expect(String(reason)).toContain("2 (limits.connections)");

  for (const socket of holders) socket.destroy();
  await until("room again", async () => (await fetch(`${url}/health`)).ok);
});
