import { once } from "node:events";
import { createServer } from "node:net";
import { listen } from "./listen.ts";

/** A loopback port that was free a moment ago, for a program that cannot be told to pick its own. */
export async function freePort(): Promise<number> {
  const server = createServer();
  const { port } = await listen(server, { host: "127.0.0.1", port: 0 }, "the system's range of local ports");
  await once(server.close(), "close");
  return port;
}
