import { createServer, type Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { listen } from "@gate/shared/net/listen";
import { memberOf } from "@gate/shared/net/networks";
import { LIMIT, LIMITS } from "../limits.ts";
import { clientIp, setClientIp } from "../net/addresses.ts";
import { containFaults } from "../net/faults.ts";
import { hangUp } from "../net/hang-up.ts";
import { BadProxyHeader, readProxyHeader } from "../net/proxy-header.ts";
import { readExactly } from "../net/socket-reader.ts";
import { Refusal } from "../session/refusal.ts";
import { closeShared, type Protocol, type ProtocolFactory, type ProtocolOptions } from "./protocol.ts";

/** How long a shutdown waits for a client that does not read. */
const LAST_BYTES_MS = 500;

/** Each protocol's setting and code. One that is switched off is never loaded. */
const PROTOCOLS = {
  postgres: { setting: "listen_addr", load: () => import("./postgres/protocol.ts") },
  mysql: { setting: "mysql_addr", load: () => import("./mysql/protocol.ts") },
  ssh: { setting: "ssh_addr", load: () => import("./ssh/protocol.ts") },
  http: { setting: "http_addr", load: () => import("./http/protocol.ts") },
  redis: { setting: "redis_addr", load: () => import("./redis/protocol.ts") },
} as const satisfies Record<string, { setting: string; load(): Promise<{ createProtocol: ProtocolFactory }> }>;

export type ProtocolName = keyof typeof PROTOCOLS;

/** Opens the configured ports, with the limits that hold for a connection of any protocol. */
export class Listeners {
  readonly ports: Partial<Record<ProtocolName, number>> = {};
  readonly #sockets = new Set<Socket>();
  readonly #closers: (() => unknown)[] = [() => closeShared(this.options)];
  readonly #protocols = new Map<ProtocolName, Protocol>();
  readonly #isBalancer: (ip: string) => boolean;

  constructor(private readonly options: ProtocolOptions) {
    this.#isBalancer = memberOf(options.config.proxy_protocol.from);
  }

  /** With `handOff`, connections go there unread, and no protocol is loaded. */
  async open(handOff?: (name: ProtocolName, socket: Socket) => void): Promise<void> {
    if (!handOff) await this.load();
    const settings = {
      noDelay: true,
      keepAlive: true,
      keepAliveInitialDelay: LIMITS.keepAliveMs,
      allowHalfOpen: true,
      pauseOnConnect: handOff !== undefined,
    };
    for (const { name, setting, address } of this.#configured()) {
      const server = createServer(settings, (socket) => (handOff ? handOff(name, socket) : this.serve(name, socket)));
      this.#closers.unshift(() => server.close());
      this.ports[name] = (await listen(server, address, setting)).port;
      server.on("error", (error) => this.options.logger.error({ problem: error.message }, "cannot accept a client"));
    }
  }

  async load(): Promise<void> {
    for (const { name, load } of this.#configured()) {
      const protocol = await (await load()).createProtocol(this.options);
      this.#protocols.set(name, protocol);
      this.#closers.push(() => protocol.close?.());
    }
  }

  serve(name: ProtocolName, socket: Socket, isOverLimit = this.#sockets.size >= LIMITS.connections): void {
    const protocol = this.#protocols.get(name);
    if (!protocol) throw new Error(`${name} is not loaded`);
    const deadline = setTimeout(() => socket.destroy(), LIMITS.loginMs);
    this.#sockets.add(socket);
    // A failure closes the socket, and whoever uses it acts on that.
    socket.on("error", () => {});
    containFaults(socket, this.options.logger);
    socket.once("close", () => {
      clearTimeout(deadline);
      this.#sockets.delete(socket);
    });
    const serve = () => protocol.serve(socket, () => clearTimeout(deadline));
    const turnAway = (refusal: Refusal) => hangUp(socket, protocol.turnAway(refusal));
    if (isOverLimit) {
      turnAway(new Refusal("busy", `this connector already has all the connections that it may, ${LIMIT.connections}`));
    } else if (this.#isBalancer(clientIp(socket))) {
      learnClient(socket).then(serve, (error) => (error instanceof Refusal ? turnAway(error) : socket.destroy()));
    } else serve();
  }

  #configured() {
    return (Object.keys(PROTOCOLS) as ProtocolName[]).flatMap((name) => {
      const address = this.options.config[PROTOCOLS[name].setting];
      return address ? [{ name, address, ...PROTOCOLS[name] }] : [];
    });
  }

  async close(): Promise<void> {
    for (const close of this.#closers) await close();
    const closed = [...this.#sockets].map((socket) => new Promise((resolve) => socket.once("close", resolve)));
    for (const socket of this.#sockets) socket.destroySoon();
    // The process may exit next, and under TLS a last answer and a farewell take a few turns to go out.
    await Promise.race([Promise.all(closed), sleep(LAST_BYTES_MS, undefined, { ref: false })]);
  }
}

/** The header is never optional: a client behind a balancer that sends none could write its own. */
async function learnClient(socket: Socket): Promise<void> {
  try {
    const ip = await readProxyHeader((length) => readExactly(socket, length));
    if (ip) setClientIp(socket, ip);
  } catch (error) {
    if (!(error instanceof BadProxyHeader)) throw error;
    const remedy = "this address is in proxy_protocol.from, so go through the load balancer, and have it send one";
    throw new Refusal("malformed", `${error.message}: ${remedy}`);
  }
}
