import { once } from "node:events";
import { connect, createServer } from "node:net";
import { cleanUpLater } from "./cleanup.ts";
import { freePort } from "./ports.ts";

/** A way to a loopback port that can fail as networks do. */
export async function fragileLink(targetPort: number) {
  const port = await freePort();
  const sockets = new Set();
  const silent = new WeakSet();
  let isRefusing = false;
  let delayMs = 0;
  const server = createServer((near) => {
    if (isRefusing) return void near.destroy();
    const far = connect(targetPort, "127.0.0.1");
    for (const [socket, other] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(socket);
      socket.on("error", () => silent.has(socket) || other.destroy()).on("close", () => sockets.delete(socket));
      if (delayMs) setTimeout(() => socket.pipe(other), delayMs);
      else socket.pipe(other);
    }
  });
  await once(server.listen(port, "127.0.0.1"), "listening");
  function cut() {
    for (const socket of sockets) socket.destroy();
  }
  cleanUpLater(() => {
    server.close();
    cut();
  });
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    cut,
    /** What is open stays open and carries nothing, while new connections work. */
    fallSilent() {
      for (const socket of sockets) silent.add(socket.unpipe().pause());
    },
    /** New connections carry nothing at first, as those to a distant server. */
    delayNew(ms: number) {
      delayMs = ms;
    },
    refuseNew(refuses = true) {
      isRefusing = refuses;
    },
  };
}
