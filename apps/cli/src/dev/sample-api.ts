import { randomBytes } from "node:crypto";
import { createServer } from "node:http";
import { listen } from "@gate/shared/net/listen";
import { LOOPBACK, SAMPLE_API } from "./sample.ts";

export interface SampleApi {
  port: number;
  /** What a request must carry. Only Gate is told. */
  headers: Record<string, string>;
  stop(): Promise<void>;
}

// No social security number that starts with 000 has ever been issued.
const CUSTOMERS = [
  { id: 1, name: "Sample One", email: "one@example.com", tax: { ssn: "000-12-0001" } },
  { id: 2, name: "Sample Two", email: "two@example.org", tax: { ssn: "000-34-0002" } },
];

/** A stand-in for an internal API that wants a key of its own. */
export async function startSampleApi(): Promise<SampleApi> {
  const key = randomBytes(24).toString("base64url");
  const server = createServer(({ url = "", headers }, response) => {
    const reply = (status: number, body: object) =>
      response.writeHead(status, { "content-type": "application/json" }).end(`${JSON.stringify(body, null, 2)}\n`);
    if (headers["x-api-key"] !== key) reply(401, { error: "this API needs its key, which Gate holds" });
    // The web UI opens a resource at its root.
    else if ([SAMPLE_API.path, "/"].includes(url.split("?")[0] ?? ""))
      reply(200, { caller: headers["x-gate-user"], customers: CUSTOMERS });
    else reply(404, { error: `this API has only ${SAMPLE_API.path}` });
  });
  const { port } = await listen(server, { host: LOOPBACK, port: 0 }, "a new start");
  return {
    port,
    headers: { "x-api-key": key },
    async stop() {
      // Not chained: in early releases of Node 20, `close` returns nothing.
      server.close();
      server.closeAllConnections();
    },
  };
}
