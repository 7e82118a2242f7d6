// A real Redis and its clients. A test that uses them says `needs("redis")`.
import { once } from "node:events";
import { connect } from "node:net";
import { createClient } from "@redis/client";
import { cleanUpLater, tempDir } from "./cleanup.ts";
import { freePort } from "./ports.ts";
import { Program, run } from "./processes.ts";
import { until } from "./until.ts";

export interface RedisLogin {
  port: number;
  user: string;
  password: string;
}

export const STORED_PASSWORD = "upstream-password";

/** `REDIS_SERVER` names another server to test against, such as Valkey's. With `tls`, its port takes nothing else. */
export async function startRedis(options: string[] = [], tls?: { certFile: string; keyFile: string }) {
  const port = await freePort();
  const ports = tls
    ? `--port 0 --tls-port ${port} --tls-auth-clients no --tls-cert-file ${tls.certFile} --tls-key-file ${tls.keyFile}`
    : `--port ${port}`;
  const common = ["--bind", "127.0.0.1", "--save", "", "--dir", tempDir(), "--requirepass", STORED_PASSWORD];
  const program = new Program(process.env.REDIS_SERVER ?? "redis-server", [...ports.split(" "), ...common, ...options]);
  await program.waitFor(/Ready to accept connections/);
  const resource = { protocol: "redis", host: "127.0.0.1", port, credentials: { password: STORED_PASSWORD } };
  return { port, user: "default", password: STORED_PASSWORD, resource, program };
}

/** What redis-cli prints for these commands, one to a line. */
export async function redisCli({ port, user, password }: RedisLogin, input: string, ...flags: string[]) {
  const args = ["-h", "127.0.0.1", "-p", String(port), "--user", user, "--no-raw", ...flags];
  return (await run("redis-cli", args, { input: `${input}\n`, env: { REDISCLI_AUTH: password } })).output.trim();
}

export async function connectRedis({ port, user, password }: RedisLogin, { socket = {}, ...options } = {}) {
  const client = createClient({
    username: user,
    password,
    socket: { host: "127.0.0.1", port, reconnectStrategy: false, ...socket },
    ...options,
  }).on("error", () => {});
  cleanUpLater(() => client.isOpen && client.destroy());
  return client.connect();
}

/** A connection whose bytes a test writes and reads itself, as latin1. */
export class RawRedis {
  text = "";
  readonly socket;
  readonly closed: Promise<string>;

  constructor(port: number) {
    this.socket = connect(port, "127.0.0.1").setEncoding("latin1");
    this.socket
      .on("error", () => {})
      .on("data", (text) => {
        this.text += text;
      });
    this.closed = new Promise((resolve) => this.socket.on("close", () => resolve(this.text)));
    cleanUpLater(() => this.socket.destroy());
  }

  static async loggedIn({ port, user, password }: RedisLogin): Promise<RawRedis> {
    const client = new RawRedis(port);
    client.send(`AUTH ${user} ${password}`);
    await once(client.socket, "data");
    if (client.text !== "+OK\r\n") throw new Error(client.text);
    client.text = "";
    return client;
  }

  /** What a new connection is told for one command. */
  static async replyTo(port: number, command: string): Promise<string> {
    const client = new RawRedis(port);
    client.send(command, "quit");
    return (await client.closed).split("\r\n")[0];
  }

  /** Sends inline commands as one pipeline. */
  send(...commands: string[]): void {
    this.socket.write(commands.map((command) => `${command}\r\n`).join(""), "latin1");
  }

  /** Returns the replies, with a space for each line break. A last `PING` marks their end. */
  async ask(...commands: string[]): Promise<string> {
    const end = /(?:\*2\r\n\$4\r\npong\r\n)?\$7\r\nthe-end\r\n$/;
    this.send(...commands, "PING the-end");
    while (!end.test(this.text.slice(-200)) && !this.socket.destroyed)
      await Promise.race([once(this.socket, "data"), this.closed]);
    const replies = this.text.replace(end, "").replaceAll("\r\n", " ").trim();
    this.text = "";
    return replies;
  }

  receives(part: string) {
    return until(part, () => this.text.includes(part));
  }
}
