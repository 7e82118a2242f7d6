// MariaDB has no caching_sha2_password, so the server's side of its exchanges is played here, as MySQL's manual gives them.
import { generateKeyPairSync } from "node:crypto";
import { Socket } from "node:net";
import { TLSSocket } from "node:tls";
import mysql from "mysql2";
import { expect, test } from "vitest";
import { TokenGuard } from "../../../session/token-guard.ts";
import { authSwitch } from "../wire/handshake.ts";
import { unsealPassword } from "./scrambles.ts";
import { authenticate, clientProver, storedProver } from "./upstream-auth.ts";

const PLUGIN = "caching_sha2_password";
const NONCE = Buffer.from("abcdefghijklmnopqrst");
const PASSWORD = "a password that is longer than the nonce";
const OK = Buffer.of(0, 0, 0, 2, 0, 0, 0);
const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const KEY_PACKET = Buffer.concat([Buffer.of(1), Buffer.from(publicKey.export({ type: "spki", format: "pem" }))]);

const proverFor = (client) => clientProver(client, new TokenGuard(undefined));
const socketOf = (hasTls: boolean) => (hasTls ? new TLSSocket(new Socket()) : new Socket());

/** Runs a login against a server that gives these replies, and returns what it was sent. */
async function heardBy(replies: Buffer[], prover, hasTls: boolean): Promise<Buffer[]> {
  const heard = [];
  const read = async () => replies.shift();
  const server = { socket: socketOf(hasTls), read, ask: (payload) => heard.push(payload) && read() };
  const { verdict } = await authenticate(
    server,
    { plugin: "mysql_native_password", nonce: Buffer.alloc(20, 1) },
    prover,
    (_, answer) => answer,
  );
  expect([verdict, replies]).toEqual([OK, []]);
  return heard.slice(1);
}

/** mysql2's own plugin, as a client behind Gate. */
function mysql2Client(hasTls: boolean, password = PASSWORD) {
  const connection = { config: { password, ssl: hasTls, allowPublicKeyRetrieval: true } };
  const step = mysql.authPlugins.caching_sha2_password({})({ connection });
  let switches = 0;
  async function ask(payload: Buffer) {
    if (payload[0] !== 0xfe) return step(payload.subarray(1));
    // MySQL's own client library gives up at a second switch.
    expect(++switches).toBe(1);
    return step(payload.subarray(PLUGIN.length + 2));
  }
  return { socket: socketOf(hasTls), ask, write: (payload) => step(payload.subarray(1)) };
}

test("the fast exchange, after a switch, sends what mysql2 would", async () => {
  const replies = () => [authSwitch(PLUGIN, NONCE), Buffer.of(1, 3), OK];
  expect(await heardBy(replies(), storedProver(PASSWORD), false)).toEqual(
    await heardBy(replies(), proverFor(mysql2Client(false)), false),
  );
});

test.for(["a stored credential", "a client with TLS", "a client without"])(
  "the full exchange works for %s",
  async (who) => {
    const prover = () =>
      who === "a stored credential" ? storedProver(PASSWORD) : proverFor(mysql2Client(who === "a client with TLS"));
    const start = () => [authSwitch(PLUGIN, NONCE), Buffer.of(1, 4)];
    const [, clear] = await heardBy([...start(), OK], prover(), true);
    expect(clear.toString()).toBe(`${PASSWORD}\0`);
    const [, request, sealed] = await heardBy([...start(), KEY_PACKET, OK], prover(), false);
    expect([request, unsealPassword(sealed, NONCE, privateKey).toString()]).toEqual([Buffer.of(2), PASSWORD]);
  },
);

test("a password that is too long for the RSA key needs TLS, and the refusal says so", async () => {
  const login = (length: number) =>
    heardBy([authSwitch(PLUGIN, NONCE), Buffer.of(1, 4), KEY_PACKET, OK], storedProver("x".repeat(length)), false);
  await login(213);
  await expect(login(214)).rejects.toThrow(/too long.*use TLS/);
});

test.for([true, false])("the full exchange never hands a Gate token on (the client has TLS: %s)", async (hasTls) => {
  const prover = proverFor(mysql2Client(hasTls, "gate_tok_secret"));
  const login = heardBy([authSwitch(PLUGIN, NONCE), Buffer.of(1, 4), OK], prover, true);
  await expect(login).rejects.toThrow(/never a Gate token/);
});
