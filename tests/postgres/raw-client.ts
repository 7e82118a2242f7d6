import { once } from "node:events";
import { connect as dial, type Socket } from "node:net";
import { readMessage } from "@gate/connector/protocols/postgres/login/read-message.ts";
import { passwordAuthenticator } from "@gate/connector/protocols/postgres/login/upstream-auth.ts";
import { readDataRow, readErrorFields } from "@gate/connector/protocols/postgres/wire/backend.ts";
import { MessageQueue } from "@gate/connector/protocols/postgres/wire/framing.ts";
import { query } from "@gate/connector/protocols/postgres/wire/frontend.ts";
import { startupMessage } from "@gate/connector/protocols/postgres/wire/startup.ts";
import { cleanUpLater } from "@gate/testing/cleanup.ts";
import type { Login } from "@gate/testing/postgres.ts";

export async function openSocket({ host, port }: Pick<Login, "host" | "port">): Promise<Socket> {
  const socket = dial({ host, port, noDelay: true }).on("error", () => {});
  cleanUpLater(() => socket.destroy());
  await once(socket, "connect");
  return socket;
}

export function startupFor({ user, database }: Login, more: Record<string, string> = {}): Buffer {
  return startupMessage(
    new Map(Object.entries({ user, database, ...more }).map(([name, value]) => [name, Buffer.from(value)])),
  );
}

/** A message in a form that can be compared: its type, and what matters of its content. */
export function summary(message: Buffer): string {
  const type = String.fromCharCode(message[0]);
  if (type === "E" || type === "N") return `${type} ${readErrorFields(message).C}`;
  if (type === "D")
    return `D ${readDataRow(message)
      .map((value) => value ?? "NULL")
      .join("|")}`;
  return "CZSd".includes(type) ? `${type} ${message.subarray(5).toString().replaceAll("\0", " ").trim()}` : type;
}

/** A client that sends exactly the messages that a test gives it, for sequences that no driver would. */
export class RawClient {
  readonly #queue = new MessageQueue(2 ** 30);
  #wake = () => {};
  key: Buffer;
  greeting: string[] = [];

  constructor(readonly socket: Socket) {}

  static async connect(login: Login, socket?: Socket, startup = startupFor(login)): Promise<RawClient> {
    const client = new RawClient(socket ?? (await openSocket(login)));
    client.socket.write(startup);
    const authenticator = passwordAuthenticator(login.user, async () => login.password);
    for (
      let message = await readMessage(client.socket);
      message[0] !== 0x5a;
      message = await readMessage(client.socket)
    ) {
      client.greeting.push(summary(message));
      if (message[0] === 0x45) throw new Error(Object.values(readErrorFields(message)).join(" "));
      if (message[0] === 0x4b) client.key = message.subarray(5);
      const answer = message[0] === 0x52 && (await authenticator(message.readInt32BE(5), message.subarray(9)));
      if (answer) client.socket.write(answer);
    }
    client.socket.on("close", () => client.#wake());
    client.socket.on("data", (chunk) => {
      client.#queue.push(chunk);
      client.#wake();
    });
    client.socket.resume();
    return client;
  }

  send(...messages: Buffer[]): this {
    this.socket.write(Buffer.concat(messages));
    return this;
  }

  /** The messages up to the `count`th of a type, or up to the end of the connection. */
  async until(type = "Z", count = 1): Promise<Buffer[]> {
    const received = [];
    for (let left = count; left > 0; ) {
      const message = this.#queue.peek();
      if (message) {
        this.#queue.consume(message);
        received.push(message);
        if (message[0] === type.charCodeAt(0)) left--;
      } else if (this.socket.destroyed) break;
      else
        await new Promise<void>((resolve) => {
          this.#wake = resolve;
        });
    }
    return received;
  }

  async summaries(type = "Z", count = 1): Promise<string[]> {
    return (await this.until(type, count)).map(summary);
  }

  /** Runs each statement as a request of its own, and returns all that came back. */
  async run(...statements: string[]): Promise<Buffer[]> {
    const received = [];
    for (const statement of statements) received.push(...(await this.send(query(statement)).until()));
    return received;
  }
}

/** Runs statements in a new session, inside a transaction that is never committed. */
export async function inSandbox(login: Login, statements: string | string[]): Promise<Buffer[]> {
  const client = await RawClient.connect(login);
  await client.run("begin");
  const received = await client.run(...[statements].flat());
  await client.run("rollback");
  client.socket.destroy();
  return received;
}

export const textOf = (messages: Buffer[]) => Buffer.concat(messages).toString();
export const rowsOf = (messages: Buffer[]) =>
  messages.map(summary).flatMap((line) => (/^[Dd] /.test(line) ? [line.slice(2)] : []));
export const errorsOf = (messages: Buffer[]) =>
  messages
    .filter((message) => message[0] === 0x45)
    .map((message) => `${readErrorFields(message).C} ${readErrorFields(message).M}`);
