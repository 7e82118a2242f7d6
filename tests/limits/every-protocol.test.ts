import { once } from "node:events";
import { connect as dial } from "node:net";
import { pipeline, Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { encodeSsh } from "@gate/shared/crypto/ssh-wire";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { callerAt, startUpstream } from "@gate/testing/http.ts";
import { connectMysql, startMariadb } from "@gate/testing/mariadb.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { connect } from "@gate/testing/postgres.ts";
import { RawRedis, startRedis } from "@gate/testing/redis.ts";
import { libraryClient, startSshd } from "@gate/testing/ssh.ts";
import { until } from "@gate/testing/until.ts";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { damaged, fuzzing } from "./fuzzing.ts";
import { residentMb, SMALL_HEAP } from "./watch.ts";

const limits = {
  connections_per_identity: 3,
  http_head_size: "8KB",
  json_depth: 20,
  held_reply_size: "1MB",
  shared_memory: "2MB",
  ssh_channels: 2,
  ssh_packet_size: "40KB",
};
const apiLimits = { request_size: "64KB", sign_in_request_size: "2KB", calls_per_second: 1, call_burst: 5 };
const TABLE = "create table t (secret text); insert into t values ('7731')";
const MASK = 'post_request := {"action": "mask", "masks": [{"column": "secret", "strategy": "partial"}]}';

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
const pgMessage = (type, body) => bytes(type, encodeSsh(body.length + 4), body);
const mysqlPacket = (body) => bytes([body.length, 0, 0, 0], body);

describe.runIf(needs("postgresql", "mariadb", "openssh", "redis"))("a connector with a small heap", () => {
  let gate;
  let ports;
  let userCount = 0;

  beforeAll(async () => {
    ports = { mysql: await freePort(), ssh: await freePort(), http: await freePort(), redis: await freePort() };
    const addresses = Object.entries(ports).map(([name, port]) => [`${name}_addr`, `127.0.0.1:${port}`]);
    const connector = { config: { limits, ...Object.fromEntries(addresses) }, env: SMALL_HEAP };
    function* endless() {
      for (;;) yield `${JSON.stringify({ secret: "7731", filler: "x".repeat(60_000) })}\n`;
    }
    const routes = {
      "/endless": (_, response) =>
        pipeline(Readable.from(endless()), response.setHeader("content-type", "application/x-ndjson"), () => {}),
      "/deep": (_, response) => response.setHeader("content-type", "application/json").end("[".repeat(21)),
    };
    const [started, mariadb, sshd, site, redis] = await Promise.all([
      startGate({ sql: TABLE, resource: "postgres", connector, control: { config: { limits: apiLimits } } }),
      startMariadb(),
      startSshd(),
      startUpstream(routes),
      startRedis(),
    ]);
    gate = started;
    ports.postgres = gate.connector.port;
    const { api } = gate;
    await api.addResource("mysql", await mariadb.createDatabase("shopdb", TABLE), { protocol: "mysql" });
    await api.apply("POST", "resources", { name: "ssh", ...sshd.resource });
    await api.apply("POST", "resources", { name: "redis", ...redis.resource });
    const credentials = { headers: { "X-Api-Key": "stored" } };
    await api.apply("POST", "resources", {
      name: "http",
      protocol: "http",
      host: "127.0.0.1",
      port: site.port,
      credentials,
    });
    await api.addPolicy("pii", `${MASK} if input.resource.name != "ssh"`);
  });

  async function newUser(resource) {
    const user = `user${++userCount}`;
    const { token } = await gate.api.addIdentity(user, { resource });
    return { host: "127.0.0.1", port: ports[resource], user, password: token, database: resource };
  }
  const get = ({ password }, path) =>
    `GET ${path} HTTP/1.1\r\nHost: gate\r\nAuthorization: Bearer ${password}\r\nX-Gate-Resource: http\r\n\r\n`;
  const exec = (client, command) =>
    new Promise((resolve, reject) =>
      client.exec(command, (error, channel) => (error ? reject(error) : resolve(channel))),
    );

  /** Each opens a session that has done some work. `send` goes past the client library, and `flood` asks for gigabytes. */
  const PROTOCOLS = {
    postgres: {
      async open(login) {
        const client = await connect(login);
        await client.query("select 1");
        const socket = client.connection.stream.removeAllListeners("data");
        const sql = "select secret, repeat('y', 10000) from t, generate_series(1, 1000000)\0";
        return { socket, send: (data) => socket.write(data), flood: () => socket.write(pgMessage("Q", sql)) };
      },
      samples: [
        pgMessage("Q", "select secret, $$b$$ from t; copy (select 1) to stdout\0"),
        bytes(
          pgMessage("P", "s\0select secret from t where 7 = $1\0\0\x01\0\0\0\x17"),
          pgMessage("B", "p\0s\0\0\x01\0\x01\0\x01\0\0\0\x04\0\0\0\x07\0\x01\0\x01"),
          ...[pgMessage("D", "Pp\0"), pgMessage("E", "p\0\0\0\0\x01"), pgMessage("C", "Ss\0"), pgMessage("S", "")],
        ),
        bytes(
          pgMessage("d", "1\n"),
          pgMessage("f", "no\0"),
          pgMessage("F", "\0\0\0\x01\0\0\0\0\0\0"),
          pgMessage("H", ""),
        ),
      ],
    },
    mysql: {
      async open(login) {
        const client = await connectMysql(login);
        await client.query("select 1");
        const socket = client.connection.stream.removeAllListeners("data");
        const sql = "\x03select secret, repeat('y', 10000) from t, seq_1_to_1000000";
        return { socket, send: (data) => socket.write(data), flood: () => socket.write(mysqlPacket(sql)) };
      },
      samples: [
        mysqlPacket("\x03\0\x01select secret /*!50000 , 2 */ from t"),
        bytes(
          mysqlPacket("\x16select secret, ? from t"),
          mysqlPacket("\x18\xff\xff\xff\xff\0\0abc"),
          mysqlPacket("\x17\xff\xff\xff\xff\x01\x01\0\0\0\0\x01\xfd\0\x01a"),
          ...[mysqlPacket("\x1c\xff\xff\xff\xff\x01\0\0\0"), mysqlPacket("\x19\xff\xff\xff\xff")],
        ),
        bytes(
          mysqlPacket("\x02shopdb"),
          mysqlPacket("\x04t\0"),
          mysqlPacket("\x1b\0\0"),
          mysqlPacket("\x11u\0\0d\0\x2d\0"),
        ),
      ],
    },
    ssh: {
      async open({ port, user, password }) {
        const socket = dial(port, "127.0.0.1");
        const client = libraryClient({ sock: socket, username: `${user}+ssh`, password });
        await once(client, "ready");
        const channel = await exec(client, "echo; head -c 1 >/dev/null; head -c 4G /dev/urandom");
        // A proven user is refused on the first channel, where clients show the reason.
        await new Promise((resolve, reject) => channel.once("data", resolve).once("close", reject));
        const send = (payload) => {
          const cipher = client._protocol._cipher;
          const packet = cipher.allocPacket(payload.length);
          packet.set(payload, 5);
          cipher.encrypt(packet);
        };
        // The whole window is granted, so that only the socket holds the output back.
        const flood = () => [channel.write("x"), send(bytes([93], encodeSsh(channel.outgoing.id, 2 ** 31)))];
        return { socket, client, send, flood };
      },
      samples: [
        bytes([93], encodeSsh(0, 1000)),
        bytes([95], encodeSsh(0, 1, "abc")),
        bytes([97], encodeSsh(0)),
        bytes([91], encodeSsh(0, 0, 1000, 1000)),
        bytes([90], encodeSsh("session", 1, 1000, 1000)),
        bytes([80], encodeSsh("keepalive@openssh.com"), [1]),
        bytes([98], encodeSsh(0, "window-change"), [0], encodeSsh(80, 24, 0, 0)),
        bytes([98], encodeSsh(0, "pty-req"), [1], encodeSsh("xterm", 80, 24, 0, 0, "\0")),
      ],
    },
    redis: {
      async open(login) {
        const client = await RawRedis.loggedIn(login);
        await client.ask("setrange big 1000000 x");
        const socket = client.socket.removeAllListeners("data");
        // The server keeps all that is unread, so this asks for no gigabytes.
        return { socket, send: (data) => socket.write(data), flood: () => socket.write("get big\r\n".repeat(250)) };
      },
      samples: [
        bytes("*3\r\n$4\r\nhget\r\n$1\r\nh\r\n$6\r\nsecret\r\n"),
        bytes('multi\r\nhscan h 0\r\nzunion 2 a "b\\x41"\r\nexec\r\n'),
        bytes("hello 3 auth a b setname c\r\nsubscribe a b\r\nunsubscribe\r\nreset\r\n"),
      ],
    },
    http: {
      async open(login) {
        const socket = dial(login.port, "127.0.0.1").on("error", () => {});
        socket.write(get(login, "/"));
        const answer = String(await once(socket, "data"));
        if (!answer.startsWith("HTTP/1.1 200")) throw new Error(answer + (await text(socket.end())));
        const send = (data) => socket.write(bytes(get(login, "/").slice(0, -2), data));
        return { socket, send, flood: () => socket.write(get(login, "/endless")) };
      },
      samples: [
        bytes("Transfer-Encoding: chunked\r\nExpect: 100-continue\r\n\r\n2;a=b\r\nhi\r\n0\r\nA: b\r\n\r\n"),
        bytes("Content-Length: 2\r\nAccept-Encoding: gzip;q=1\r\nRange: bytes=0-1\r\nCookie: a=b\r\n\r\nhi"),
        bytes("Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\r\n"),
      ],
    },
  };

  /** In MB. */
  async function growthWhenStalled({ socket, flood }) {
    const { pid } = gate.connector.program.child;
    const before = residentMb(pid);
    flood();
    socket.resume();
    await until("the flood", () => socket.bytesRead > 1_000_000);
    socket.removeAllListeners("data").pause();
    // Memory has to stand still for a second.
    let [peak, steady] = [0, 0];
    while (steady < 10 && peak < 100) {
      await sleep(100);
      const grown = residentMb(pid) - before;
      [peak, steady] = grown > peak + 1 ? [grown, 0] : [peak, steady + 1];
    }
    socket.destroy();
    return peak;
  }

  test("an SFTP client that asks for a gigabyte and stops reading costs little memory", async () => {
    const { socket, client, send } = await PROTOCOLS.ssh.open(await newUser("ssh"));
    const sftp = await promisify(client.sftp).call(client);
    const handle = await promisify(sftp.open).call(sftp, "/dev/zero", "r");
    const piece = Buffer.alloc(250_000);
    function flood() {
      send(bytes([93], encodeSsh(sftp.outgoing.id, 2 ** 31)));
      for (let count = 0; count < 4000; count++) sftp.read(handle, piece, 0, piece.length, 0, () => {});
    }
    expect(await growthWhenStalled({ socket, flood })).toBeLessThan(100);
  });

  describe.for(Object.keys(PROTOCOLS))("%s", (name) => {
    const { open, samples } = PROTOCOLS[name];
    const admitted = (login) => until("room for a session", () => open(login));

    test("an identity's sessions are limited, also when they come at once, and a closed one makes room", async () => {
      const login = await newUser(name);
      const outcomes = await Promise.allSettled([1, 2, 3, 4, 5].map(() => open(login)));
      const sessions = outcomes.flatMap(({ value }) => value ?? []);
      expect(sessions).toHaveLength(3);
      await until("the refusals", async () => {
        const page = await gate.api.call("GET", `audit?identity=${login.user}`);
        return JSON.stringify(page).includes("3 (limits.connections_per_identity)");
      });
      sessions.push(await open(await newUser(name)));
      sessions[0].socket.destroy();
      sessions.push(await admitted(login));
      for (const { socket } of sessions) socket.destroy();
    });

    test("a client that stops reading costs little memory", async () => {
      expect(await growthWhenStalled(await open(await newUser(name)))).toBeLessThan(100);
    });

    test("damaged messages, before login or after, end at most their own session", async () => {
      const login = await newUser(name);
      const property = fc.asyncProperty(damaged(fc.constantFrom(...samples)), async (data) => {
        const stranger = dial(login.port, "127.0.0.1").on("error", () => {});
        stranger.end(data).resume();
        const { socket, send } = await admitted(login);
        send(data);
        // Ending at once would cut the work short, and a message that is not whole gets no answer.
        await Promise.race([once(socket, "data").catch(() => {}), sleep(20)]);
        socket.destroy();
      });
      await fc.assert(property, { ...fuzzing(15), endOnFailure: true });
      expect(gate.connector.program.running).toBe(true);
      expect(gate.connector.program.output).not.toContain("internal error");
    });
  });

  test.for([
    ["postgres", bytes(encodeSsh(20_000, 0x30000)), "10KB (limits.login_message_size)"],
    ["mysql", bytes([0, 0, 2, 1, 0]), "80KB (limits.mysql_login_message_size)"],
  ])("%s refuses a long message before login by its first bytes", async ([name, head, limit]) => {
    const socket = dial(ports[name], "127.0.0.1");
    socket.write(head);
    expect(await text(socket)).toContain(limit);
  });

  test.for([
    ["postgres", connect],
    ["mysql", connectMysql],
  ])("%s holds only so much of a masked row, and of all messages", async ([name, open]) => {
    const login = await newUser(name);
    const row = "select secret, repeat('x', 2000000) from t";
    await expect((await open(login)).query(row)).rejects.toThrow("1MB (limits.held_reply_size)");
    const long = `select '${"x".repeat(4_000_000)}'`;
    await expect((await open(login)).query(long)).rejects.toThrow("2MB (limits.shared_memory)");
  });

  test("Redis holds only so much of a masked reply, and of all commands", async () => {
    const login = await newUser("redis");
    const hset = (field, length) =>
      `*4\r\n$4\r\nhset\r\n$1\r\nh\r\n$1\r\n${field}\r\n$${length}\r\n${"x".repeat(length)}`;
    const [reader, writer] = [await RawRedis.loggedIn(login), await RawRedis.loggedIn(login)];
    reader.send(hset("a", 600_000), hset("b", 600_000), "hgetall h");
    expect(await reader.closed).toContain("1MB (limits.held_reply_size)");
    writer.send(hset("c", 4_000_000));
    expect(await writer.closed).toContain("2MB (limits.shared_memory)");
  });

  test("the limits of SSH and HTTP follow their settings, and refuse by name", async () => {
    const { client } = await PROTOCOLS.ssh.open(await newUser("ssh"));
    await exec(client, "cat");
    await expect(exec(client, "cat")).rejects.toThrow("2 (limits.ssh_channels)");
    const other = await PROTOCOLS.ssh.open(await newUser("ssh"));
    other.send(Buffer.alloc(50_000, 2));
    expect((await once(other.client, "error"))[0].message).toContain("40KB (limits.ssh_packet_size)");

    const { password } = await newUser("http");
    const caller = callerAt(`http://127.0.0.1:${ports.http}`, {
      authorization: `Bearer ${password}`,
      "x-gate-resource": "http",
    });
    expect(await (await caller.fetch(`/${"x".repeat(9000)}`)).text()).toContain("8KB (limits.http_head_size)");
    expect(await (await caller.fetch("/deep")).text()).toContain("20 (limits.json_depth)");
  });

  test("the API limits a body and a key's rate, but not the root key's", async () => {
    const big = await gate.api.request("POST", "groups", { name: "x".repeat(70_000) });
    expect([big.status, big.text]).toEqual([413, expect.stringContaining("64KB (limits.request_size)")]);
    const { key } = await gate.api.call("POST", "api-keys", { name: "busy", role: "admin" });
    const burst = (token) => {
      const call = () => fetch(`${gate.control.url}/api/v1/groups`, { headers: { authorization: `Bearer ${token}` } });
      return Promise.all(Array.from({ length: 40 }, async () => (await call()).text()));
    };
    expect(await burst(key)).toContainEqual(expect.stringContaining("5 (limits.call_burst)"));
    expect(new Set(await burst(gate.control.rootKey)).size).toBe(1);
  });

  test("a connection past the limit is told so, and a silent one gives up its place", async () => {
    const mysqlPort = await freePort();
    const small = await startConnector({
      control: gate.control,
      config: { mysql_addr: `127.0.0.1:${mysqlPort}`, limits: { connections: 1, login_time: "2s" } },
    });
    const login = { ...(await newUser("postgres")), port: small.port };
    for (const port of [small.port, mysqlPort]) {
      await until("the refusal", async () => (await text(dial(port, "127.0.0.1"))).includes("2s (limits.login_time)"));
    }
    await until("the place", () => connect(login));
    await expect(connect(login)).rejects.toThrow("1 (limits.connections)");
  });
});
