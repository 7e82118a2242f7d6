import { join } from "node:path";
import { freePort } from "@gate/testing/ports";
import { Program } from "@gate/testing/processes";

/** One of the bare Node servers in `peers/`, as a process of its own in front of a port on loopback. */
export async function startPeer(name: "tcp-relay" | "http-proxy" | "express-pg", upstreamPort: number, env = {}) {
  const port = await freePort();
  const file = join(import.meta.dirname, "peers", `${name}.mjs`);
  const program = new Program(process.execPath, [file, String(port), String(upstreamPort)], { env });
  await program.waitFor(/listening/);
  return { port, pid: program.child.pid };
}
