import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { cleanUpLater } from "@gate/testing/cleanup";
import { startGate } from "@gate/testing/gate";
import { connect } from "@gate/testing/postgres";
import { test } from "vitest";
import { addPolicies, drained, residentBytesOf } from "./stack.ts";

const SESSIONS = 5000;
const AT_ONCE = 20;

function message(type, body) {
  const header = Buffer.from(`${type}\0\0\0\0`);
  header.writeInt32BE(body.length + 4, 1);
  return Buffer.concat([header, Buffer.from(body)]);
}

/** Lets anyone in and then says nothing, since a real Postgres would need a process for each session. */
async function startStub() {
  const settings = {
    server_version: "17.0",
    server_encoding: "UTF8",
    client_encoding: "UTF8",
    standard_conforming_strings: "on",
  };
  const welcome = Buffer.concat([
    message("R", "\0\0\0\0"),
    ...Object.entries(settings).map(([name, value]) => message("S", `${name}\0${value}\0`)),
    message("K", "12345678"),
    message("Z", "I"),
  ]);
  const server = createServer((socket) => socket.on("error", () => {}).once("data", () => socket.write(welcome)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => void server.close());
  return server.address().port;
}

test("the memory of idle sessions", async () => {
  const gate = await startGate({ connector: { config: { limits: { connections_per_identity: 2 * SESSIONS } } } });
  await addPolicies(gate);
  await gate.api.addResource("stub", { ...gate.upstream, port: await startStub() }, { tls: { mode: "disable" } });
  const user = await gate.addUser("idle", { resource: "stub" });

  let open = 0;
  async function residentWith(sessions) {
    for (; open < sessions; open += AT_ONCE) await Promise.all(Array.from({ length: AT_ONCE }, () => connect(user)));
    await drained(gate);
    await sleep(2000);
    return residentBytesOf(gate.connector.program.child.pid);
  }
  const base = await residentWith(AT_ONCE);
  const rows = {};
  for (const sessions of [SESSIONS / 10, SESSIONS]) {
    const resident = await residentWith(AT_ONCE + sessions);
    rows[sessions] = {
      "resident MB": Math.round(resident / 1e6),
      "KB each": Math.round((resident - base) / sessions / 1000),
    };
  }
  console.log("\nidle Postgres sessions");
  console.table(rows);
});
