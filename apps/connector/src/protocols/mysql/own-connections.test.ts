// MariaDB has no caching_sha2_password, so a server that has cached no password is played here, as MySQL's manual gives it.
import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { Sha2Step, unsealPassword } from "./login/scrambles.ts";
import { OwnConnections } from "./own-connections.ts";
import { OWN } from "./wire/capabilities.ts";
import { Channel } from "./wire/channel.ts";
import { greetingPacket } from "./wire/handshake.ts";
import { Command, Marker } from "./wire/packets.ts";

const OK = Buffer.of(0, 0, 0, 2, 0, 0, 0);

test("Gate's own connection goes through the RSA exchange of a MySQL without TLS", async () => {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const nonce = Buffer.from("abcdefghijklmnopqrst");
  const heard: string[] = [];
  async function serve(client: Channel) {
    const plugin = "caching_sha2_password";
    await client.ask(
      greetingPacket({ version: "8.4.0", connectionId: 1, nonce, capabilities: OWN, collation: 255, plugin }),
    );
    await client.ask(Buffer.of(Marker.MoreAuthData, Sha2Step.WantsPassword));
    const sealed = await client.ask(Buffer.from(`\x01${publicKey.export({ type: "spki", format: "pem" })}`));
    heard.push(unsealPassword(sealed, nonce, privateKey).toString());
    for (let next = await client.ask(OK); next[0] !== Command.Quit; next = await client.ask(OK))
      heard.push(next.subarray(1).toString());
  }
  const server = createServer(
    (socket) =>
      void serve(new Channel(socket))
        .catch(() => {})
        .finally(() => socket.destroy()),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  const connections = new OwnConnections();
  onTestFinished(() => connections.close().then(() => void server.close()));

  const credentials = { username: "app", password: "secret" };
  const resource = { host: "127.0.0.1", port: server.address().port, credentials, tls: { mode: "disable", ca: "" } };
  await connections.use({ resource }, false, (run) => run("DO 1"));
  expect(heard).toEqual(["secret", "SET autocommit = 1", "DO 1"]);
});
