import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { libraryClient } from "@gate/testing/ssh";
import mysql from "mysql2/promise";
import pg from "pg";
import { SECRET, type Site } from "./site.ts";

const REQUESTS_A_SESSION = 500;
const PAUSE_MS = { postgres: 10, mysql: 10, http: 20, ssh: 300 };
const PATIENCE_MS = 60_000;
const KINDS = ["write", "read", "read", "write", "read", "forbidden", "read"];

const sqlClient = (query, close) => ({
  write: (tag) => query(`insert into writes values ('${tag}')`),
  read: (tag) => query(`select ssn, '${tag}' from people`),
  forbidden: (tag) => query(`truncate writes /* ${tag} */`),
  close,
});

/** Each opens a session. A request carries a tag of its own, by which the upstream and the audit log both know it. */
const CLIENTS = {
  async postgres({ token }, connector) {
    const client = new pg.Client(connector.login("soak", token, "pg")).on("error", () => {});
    await client.connect();
    return sqlClient(
      async (text) => (await client.query(text)).rows,
      () => client.end(),
    );
  },
  async mysql({ token }, connector) {
    const client = await mysql.createConnection({
      ...connector.login("soak", token, "my"),
      port: connector.ports.mysql,
    });
    client.on("error", () => {});
    return sqlClient(
      async (text) => (await client.query(text))[0],
      () => client.destroy(),
    );
  },
  async http({ token }, { ports }) {
    const headers = { authorization: `Bearer ${token}`, "x-gate-resource": "web" };
    const call = (method, path) => async (tag) => {
      const response = await fetch(`http://127.0.0.1:${ports.http}${path}?tag=${tag}`, { method, headers });
      const body = await response.text();
      if (!response.ok) throw new Error(body);
      return body;
    };
    return {
      write: call("POST", "/writes"),
      read: call("GET", "/people"),
      forbidden: call("DELETE", "/writes"),
      close() {},
    };
  },
  async ssh({ key }, { ports }) {
    const client = libraryClient({ port: ports.ssh, username: "soak+box", privateKey: key.privateKey });
    const closed = new Promise((_, reject) => client.once("close", () => reject(new Error("closed"))));
    await Promise.race([once(client, "ready"), closed]);
    const exec = (command) =>
      new Promise((resolve, reject) =>
        client.exec(command, (error, channel) =>
          error
            ? reject(error)
            : channel.resume().on("close", (code) => (code === 0 ? resolve("") : reject(new Error("failed")))),
        ),
      );
    return { write: (tag) => Promise.race([exec(`echo ${tag} | tee -a ~/writes`), closed]), close: () => client.end() };
  },
};

class Hung extends Error {}

async function inTime(work) {
  const done = new AbortController();
  const late = sleep(PATIENCE_MS, undefined, { signal: done.signal }).then(() => Promise.reject(new Hung()));
  return Promise.race([work, late]).finally(() => done.abort());
}

/** Runs a client of each protocol on each connector until `signal` aborts. They connect again after any failure. */
export async function runTraffic(site: Site, signal: AbortSignal) {
  const answered = [];
  const wrong = [];
  let serial = 0;

  async function runSession(client, protocol, connector) {
    for (let turn = 0; turn < REQUESTS_A_SESSION && !signal.aborted; turn++) {
      const kind = KINDS[turn % KINDS.length];
      if (!client[kind]) continue;
      const tag = `tag-${serial++}`;
      const reply = await inTime(client[kind](tag)).then(
        (result) => (kind === "forbidden" ? wrong.push(`${tag} was not blocked`) : result),
        (error) => (kind === "forbidden" && /\bno\b/.test(error.message) ? "" : Promise.reject(error)),
      );
      if (JSON.stringify(reply).includes(SECRET)) wrong.push(`${tag} was not masked`);
      answered.push({ tag, protocol, kind, connector: connector.name, at: Date.now() });
      await sleep(PAUSE_MS[protocol]);
    }
  }
  async function keepBusy(protocol, connector) {
    while (!signal.aborted) {
      try {
        const client = await inTime(CLIENTS[protocol](site, connector));
        await runSession(client, protocol, connector).finally(client.close);
      } catch (error) {
        if (error instanceof Hung) wrong.push(`a ${protocol} client of ${connector.name} hung`);
        await sleep(200);
      }
    }
  }
  await Promise.all(site.connectors.flatMap((one) => Object.keys(CLIENTS).map((protocol) => keepBusy(protocol, one))));
  return { answered, wrong };
}
