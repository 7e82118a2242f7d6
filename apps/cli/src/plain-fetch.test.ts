import { once } from "node:events";
import { createServer } from "node:http";
import { afterAll, beforeAll, expect, test } from "vitest";
import { clientFor } from "./client.ts";

// What a proxy in front of control may do, chosen by the first segment of the path.
const FAULTS = {
  redirect: (response) => response.writeHead(307, { location: "/silent/" }).end(),
  cut: (response) => response.writeHead(200, { "content-length": 100 }).write("{", () => response.destroy()),
  silent: (response) => response.writeHead(200).write("{"),
  foreign: (response) => response.writeHead(502).end("<html>"),
};
const server = createServer((request, response) => FAULTS[request.url.split("/")[1]](response));
beforeAll(() => once(server.listen(0, "127.0.0.1"), "listening"));
afterAll(() => server.close().closeAllConnections());

const clientAt = (fault) => clientFor({ url: `http://127.0.0.1:${server.address().port}/${fault}`, token: "t" });

test.each([
  ["redirect", /cannot reach control at .*: unexpected redirect/],
  ["cut", /cannot reach control at .*: aborted/],
  ["foreign", /HTTP 502, but not as Gate's control does/],
])("%s", async (fault, message) => {
  await expect(clientAt(fault).listPolicies()).rejects.toMatchObject({
    code: "unavailable",
    message: expect.stringMatching(message),
  });
});

test("a call ends with its signal, also in the middle of a reply", async () => {
  const call = clientAt("silent").listPolicies({}, { signal: AbortSignal.timeout(100) });
  await expect(call).rejects.toMatchObject({ code: "deadline_exceeded" });
});
