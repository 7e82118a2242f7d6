import { once } from "node:events";
import { copyFileSync } from "node:fs";
import { createServer } from "node:net";
import { connect as connectTls } from "node:tls";
import { SSL_REQUEST } from "@gate/connector/protocols/postgres/wire/startup.ts";
import { issueCertificate } from "@gate/testing/certificates.ts";
import { startConnector, startGate } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { query, startPostgres } from "@gate/testing/postgres.ts";
import { psql } from "@gate/testing/postgres-tools.ts";
import { stdoutOf } from "@gate/testing/processes.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, describe, expect, test } from "vitest";
import { openSocket, RawClient, rowsOf, startupFor } from "./raw-client.ts";

describe.runIf(needs("openssl", "postgresql"))("logins and TLS", () => {
  let gate: Awaited<ReturnType<typeof startGate>>;
  let secure: Awaited<ReturnType<typeof startConnector>>;
  let server: Awaited<ReturnType<typeof startPostgres>>;
  let certificates: Record<"upstream" | "gate", Awaited<ReturnType<typeof issueCertificate>>>;
  const PASSWORD = "pä ss\u00a0wörd";
  const account = (user: string) => ({ ...server.superuser, user, password: PASSWORD });

  beforeAll(async () => {
    certificates = {
      upstream: await issueCertificate("DNS:localhost"),
      gate: await issueCertificate("DNS:*.gate.test,IP:127.0.0.1"),
    };
    server = await startPostgres({
      settings: { ssl: "on" },
      files: { "server.crt": certificates.upstream.cert, "server.key": certificates.upstream.key },
      hba: [
        "host all by_scram,tina,paul all scram-sha-256",
        "host all by_md5 all md5",
        "host all by_password all password",
        "host all by_trust all trust",
        "hostssl all only_tls all scram-sha-256",
        "hostnossl all only_plain all scram-sha-256",
      ],
    });
    const roles = ["by_scram", "by_password", "by_trust", "only_tls", "only_plain"].map(
      (role) => `create role ${role} login password '${PASSWORD}';`,
    );
    await query(
      server.superuser,
      `${roles.join("")} set password_encryption = md5; create role by_md5 login password '${PASSWORD}'`,
    );
    gate = await startGate();
    const { certFile, keyFile } = certificates.gate;
    secure = await startConnector({
      control: gate.control,
      config: { tls: { enabled: true, cert_file: certFile, key_file: keyFile } },
    });
    await gate.api.addResource("open", server.superuser, { credentials: undefined });
  });

  let count = 0;
  /** Who the upstream sees through a new resource, and whether over TLS. */
  async function through(upstream, fields = {}) {
    const resource = `resource-${++count}`;
    await gate.api.addResource(resource, upstream, fields);
    const [row] = await query(
      await gate.addUser(`user-${count}`, { resource }),
      "select user, ssl from pg_stat_ssl where pid = pg_backend_pid()",
    );
    return [row.user, row.ssl];
  }

  test.for(["by_scram", "by_md5", "by_password", "by_trust"])("the stored credential logs in %s", async (role) => {
    expect(await through(account(role))).toEqual([role, true]);
  });

  test("towards the upstream, TLS follows libpq's modes", async () => {
    const { ca } = certificates.upstream;
    const ssl = async (role, tls, host = "127.0.0.1") => (await through({ ...account(role), host }, { tls }))[1];
    expect(await ssl("by_scram", { mode: "disable" })).toBe(false);
    expect(await ssl("by_scram", { mode: "allow" })).toBe(false);
    expect(await ssl("only_tls", { mode: "allow" })).toBe(true);
    expect(await ssl("only_plain", { mode: "prefer" })).toBe(false);
    expect(await ssl("by_scram", { mode: "require" })).toBe(true);
    expect(await ssl("by_scram", { mode: "verify-ca", ca })).toBe(true);
    expect(await ssl("by_scram", { mode: "verify-full", ca }, "localhost")).toBe(true);
    await expect(ssl("by_scram", { mode: "verify-full", ca })).rejects.toThrow(/cannot set up TLS/);
    await expect(ssl("by_scram", { mode: "verify-ca", ca: certificates.gate.ca })).rejects.toThrow(/cannot set up TLS/);
    await expect(through(gate.upstream, { tls: { mode: "require" } })).rejects.toThrow(/does not offer TLS/);
  });

  test("an upstream that is down, or rejects the stored credential, is named as the cause", async () => {
    await expect(through({ ...account("by_scram"), port: await freePort() })).rejects.toThrow(
      /cannot reach the upstream of .*refused/,
    );
    const error = await through({ ...account("by_scram"), password: "outdated" }).catch((refusal) => refusal);
    expect(error.message).toMatch(/rejected the stored credential/);
    expect(error.message).not.toMatch(/by_scram|outdated/);
  });

  describe.for(["without TLS", "with TLS"])("passthrough %s", (kind) => {
    const login = (user: string, password = PASSWORD) =>
      (kind === "with TLS" ? secure : gate.connector).login(user, password, "open");

    test.for(["by_scram", "by_md5", "by_password"])("lets the upstream check %s", async (role) => {
      expect(await stdoutOf(psql(login(role), "select user, count(*) > 0 from pg_class"))).toBe(`${role}|t`);
      expect((await psql(login(role, "wrong"), "select 1")).stderr).toContain("password authentication failed");
    });

    test("keeps a Gate token from the upstream, and a SCRAM proof that Gate would accept", async () => {
      const name = kind === "with TLS" ? "tina" : "paul";
      const { token } = await gate.api.addIdentity(name);
      const [{ salt }] = await gate.control.store.query(
        `select encode(scram_salt, 'base64') as salt from identities where name = '${name}'`,
      );
      const key = Buffer.alloc(32).toString("base64");
      const verifier = `SCRAM-SHA-256$4096:${salt}$${key}:${key}`;
      await query(server.superuser, `create role ${name} login password '${verifier}'`);
      for (const user of ["by_password", name]) {
        expect((await psql(login(user, token), "select 1")).stderr).toContain("never a Gate token");
      }
    });

    test("refuses an upstream that asks for no password", async () => {
      expect((await psql(login("by_trust"), "select 1")).stderr).toContain("asked for no password");
    });
  });

  describe("towards clients", () => {
    let alice: ReturnType<typeof secure.login>;
    beforeAll(async () => {
      alice = secure.login("alice", (await gate.addUser("alice")).token, "shop");
    });

    async function directTls(options: object) {
      const socket = connectTls({
        socket: options.socket ?? (await openSocket(alice)),
        ca: certificates.gate.ca,
        servername: "shop.gate.test",
        ...options,
      });
      await once(socket, "secureConnect");
      return socket;
    }

    test("TLS is required, verifiable and bound to SCRAM", async () => {
      const env = { PGSSLMODE: "verify-full", PGSSLROOTCERT: certificates.gate.caFile, PGCHANNELBINDING: "require" };
      expect(await stdoutOf(psql({ ...alice, env }, "select 1"))).toBe("1");
      expect((await psql({ ...alice, env: { PGSSLMODE: "disable" } }, "select 1")).stderr).toContain("requires TLS");
    });

    test("direct TLS needs its ALPN protocol, and the server name picks the resource", async () => {
      const unnamed = { ...alice, database: gate.upstream.database };
      await gate.api.addResource("twin", gate.upstream);
      const client = await RawClient.connect(unnamed, await directTls({ ALPNProtocols: ["postgresql"] }));
      expect(rowsOf(await client.run("select 'by name'"))).toEqual(["by name"]);
      await gate.api.findEvent({ resource: "shop", q: "by name" });
      await expect(RawClient.connect(alice, await directTls({}))).rejects.toThrow(/ALPN/);
    });

    test("what is sent ahead of the handshake is refused", async () => {
      const socket = await openSocket(alice);
      socket.write(Buffer.concat([SSL_REQUEST, startupFor(alice)]));
      expect(Buffer.concat(await socket.toArray()).toString()).toContain("data followed the request for encryption");
    });

    test("a corrupt record ends the session", async () => {
      const plain = await openSocket(alice);
      const port = await freePort();
      // A relay in between can put bytes on the wire that TLS did not write.
      const relay = createServer((near) =>
        near
          .on("error", () => {})
          .pipe(plain)
          .pipe(near),
      ).listen(port, "127.0.0.1");
      const options = { socket: await openSocket({ ...alice, port }), ALPNProtocols: ["postgresql"] };
      const client = await RawClient.connect(
        alice,
        (await directTls(options)).on("error", () => {}),
      );
      await client.run("select 'before the damage'");
      plain.write(Buffer.concat([Buffer.from("1703030020", "hex"), Buffer.alloc(32)]));
      const { session_id } = await gate.api.findEvent({ q: "before the damage" });
      await gate.api.findEvent({ session_id, kind: "session.end" });
      relay.close();
    });

    test("a renewed certificate is used without a restart", async () => {
      const renewed = await issueCertificate();
      copyFileSync(renewed.keyFile, certificates.gate.keyFile);
      copyFileSync(renewed.certFile, certificates.gate.certFile);
      const rows = await until("the new certificate", () =>
        query({ ...alice, ssl: { ca: renewed.ca, servername: "localhost" } }, "select 1 as one"),
      );
      expect(rows).toEqual([{ one: 1 }]);
    });
  });
});
