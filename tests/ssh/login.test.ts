import { once } from "node:events";
import { appendFileSync } from "node:fs";
import { connect } from "node:net";
import { cleanUpLater, tempFile } from "@gate/testing/cleanup.ts";
import { startConnector } from "@gate/testing/gate.ts";
import { needs } from "@gate/testing/needs.ts";
import { freePort } from "@gate/testing/ports.ts";
import { run, stdoutOf } from "@gate/testing/processes.ts";
import { libraryClient, newKey, sshClient, startSshGate } from "@gate/testing/ssh.ts";
import ssh2 from "ssh2";
import { beforeAll, describe, expect, test } from "vitest";

describe.runIf(needs("postgresql", "openssh", "sshpass"))("logging in over SSH", () => {
  let gate;
  let api;
  let alice;
  beforeAll(async () => {
    gate = await startSshGate();
    ({ api } = gate);
    alice = await gate.addUser("alice");
  });

  async function addResource(name, fields) {
    await api.call("POST", "resources", { name, ...gate.sshd.resource, ...fields });
    await api.apply("POST", "grants", { identity: "alice", resource: name, access: "write" });
    return alice.as(`alice+${name}`);
  }

  test.each([
    ["ecdsa-sha2-nistp256", "ecdsa", "256"],
    ["ecdsa-sha2-nistp521", "ecdsa", "521"],
    ["rsa-sha2-256", "rsa", "2048"],
    ["rsa-sha2-512", "rsa", "2048"],
  ])("%s works for a user and for the upstream", async (algorithm, type, bits) => {
    const key = await newKey("-t", type, "-b", bits);
    appendFileSync(gate.sshd.authorizedKeys, `${key.publicKey}\n`);
    const added = await api.call("POST", "identities/alice/ssh-keys", { public_key: key.publicKey });
    expect(await stdoutOf(run("ssh-keygen", ["-lf", key.file]))).toContain(added.fingerprint);
    await addResource(algorithm, { credentials: { username: gate.sshd.username, private_key: key.privateKey } });
    const client = sshClient(gate.port, `alice+${algorithm}`, key.file);
    expect(await stdoutOf(client.ssh("echo in", { args: ["-o", `PubkeyAcceptedAlgorithms=${algorithm}`] }))).toBe("in");
  });

  test("a registered public key is refused with another key's signature", async () => {
    const [own, other] = [alice.key, await newKey()].map(({ privateKey }) => ssh2.utils.parseKey(privateKey));
    const loginSignedBy = (signer) => {
      const agent = Object.assign(new ssh2.BaseAgent(), {
        getIdentities: (done) => done(null, [own]),
        sign: (_key, data, _options, done) => done(null, signer.sign(data)),
      });
      const client = libraryClient({ port: gate.port, username: "alice+web", agent });
      return once(client, "ready").finally(() => client.end());
    };
    await loginSignedBy(own);
    await expect(loginSignedBy(other)).rejects.toThrow(/authentication methods failed/);
    await api.findEvent({ kind: "auth", decision: "block" }, ({ reason }) => /key authentication failed/.test(reason));
  });

  test.each(["password", "keyboard-interactive"])("a token works as %s, and a wrong one is audited", async (method) => {
    const options = ["-o", "BatchMode=no", "-o", `PreferredAuthentications=${method}`, ...alice.options];
    const login = (token) =>
      run("sshpass", ["-e", "ssh", ...options, "127.0.0.1", "echo in"], { env: { SSHPASS: token } });
    expect(await stdoutOf(login(alice.token))).toBe("in");
    expect((await login(`${alice.token}x`)).stdout).toBe("");
    const event = await api.findEvent({ kind: "auth" }, ({ reason }) => /password authentication failed/.test(reason));
    expect(JSON.stringify(event)).not.toContain(alice.token);
  });

  test("an unknown key learns nothing, and is audited", async () => {
    const { code, stderr } = await sshClient(gate.port, "alice", (await newKey()).file).ssh("true");
    expect([code, stderr]).toEqual([255, expect.stringMatching(/^alice@127.0.0.1: Permission denied/)]);
    await api.findEvent({ kind: "auth" }, ({ reason }) => /none of the offered keys.*SHA256:/.test(reason));
  });

  test("with no resource named, the only one is taken and several are listed", async () => {
    const bob = await gate.addUser("bob");
    expect(await stdoutOf(bob.as("bob").ssh("echo in"))).toBe("in");
    await addResource("second", {});
    await addResource("not-bobs", {});
    await api.apply("POST", "grants", { identity: "bob", resource: "second" });
    expect(await bob.as("bob").ssh("true")).toMatchObject({
      code: 126,
      stderr: expect.stringMatching(/of second, web\n$/),
    });
    expect(await bob.as("bob+not-bobs").ssh("true")).toMatchObject({
      code: 126,
      stderr: expect.stringMatching(/no live grant/),
    });
    expect((await bob.as("bob+not-bobs").ssh("", { args: ["-W", "127.0.0.1:1", "-v"] })).stderr).toMatch(
      /no live grant/,
    );
  });

  test("an upstream is refused without a host key, with another, and with a credential that it rejects", async () => {
    const stranger = await newKey();
    const cases = {
      keyless: [{ host_key: "" }, /has no host key/],
      impostor: [{ host_key: stranger.publicKey }, /host key \(SHA256:.*not the stored one/],
      locked: [
        { credentials: { username: gate.sshd.username, private_key: stranger.privateKey } },
        /rejected the stored/,
      ],
      bare: [{ credentials: undefined }, /no usable private key or password/],
      down: [{ port: await freePort() }, /refused the connection/],
    };
    for (const [name, [fields, reason]] of Object.entries(cases)) {
      const { code, stdout, stderr } = await (await addResource(name, fields)).ssh("echo in");
      expect([code, stdout, stderr]).toEqual([126, "", expect.stringMatching(reason)]);
    }
    const byRsa = await addResource("by-rsa", { host_key: `web.internal ${gate.sshd.rsaHostKey.publicKey}` });
    expect(await stdoutOf(byRsa.ssh("echo in"))).toBe("in");
  });

  // A real sshd takes only the passwords of the system's users.
  test.each(["password", "keyboard-interactive"])("the upstream gets the stored password as %s", async (method) => {
    const server = new ssh2.Server({ hostKeys: [gate.sshd.rsaHostKey.privateKey], banner: "Keep out" }, (client) => {
      client.on("error", () => {});
      client.on("authentication", (auth) => {
        const check = ([password]) => (password === "s3cret" ? auth.accept() : auth.reject([method]));
        if (auth.method !== method) auth.reject([method]);
        else if (method === "password") check([auth.password]);
        else auth.prompt({ prompt: "Password:", echo: false }, check);
      });
      client.on("session", (accept) => accept().on("exec", (start) => start().end("in")));
    });
    const port = await freePort();
    await once(server.listen(port, "127.0.0.1"), "listening");
    cleanUpLater(() => server.close());
    const credentials = { username: "app", password: "s3cret" };
    const client = await addResource(method, { port, host_key: gate.sshd.rsaHostKey.publicKey, credentials });
    const { stdout, stderr } = await client.ssh("x", { args: ["-o", "LogLevel=INFO"] });
    expect([stdout, stderr]).toEqual(["in", expect.stringContaining("Keep out")]);
  });

  test("a host key is fetched through a connector, and trusted only once it is saved", async () => {
    const client = await addResource("new", { host_key: "" });
    const fetched = await api.call("POST", "resources/new/fetch-host-key");
    expect(fetched).toMatchObject({ trusted: false, connector: gate.connector.name });
    expect(gate.sshd.hostKey.publicKey).toContain(fetched.host_key);
    expect((await client.ssh("true")).code).toBe(126);
    await api.apply("PATCH", "resources/new", { host_key: fetched.host_key });
    expect((await client.ssh("true")).code).toBe(0);
    await api.call("PATCH", "resources/new", { port: await freePort() });
    expect((await api.request("POST", "resources/new/fetch-host-key")).text).toMatch(/ECONNREFUSED/);
  });

  test("every connector presents the key of the known_hosts line", async () => {
    const port = await freePort();
    const second = await startConnector({ control: gate.control, config: { ssh_addr: `127.0.0.1:${port}` } });
    for (const one of [gate.port, port]) {
      const { known_hosts } = await api.call("GET", `ssh-host-key?host=127.0.0.1&port=${one}`);
      const args = ["-o", "StrictHostKeyChecking=yes", "-o", `UserKnownHostsFile=${tempFile("known", known_hosts)}`];
      expect(await sshClient(one, "alice+web", alice.key.file).ssh("true", { args })).toMatchObject({
        code: 0,
        stderr: "",
      });
    }
    await second.stop();
  });

  test("deleting a key ends its sessions, with the reason", async () => {
    const carol = await gate.addUser("carol");
    const session = carol.open("echo ready; cat");
    await session.waitFor(/ready/);
    await api.apply("DELETE", `identities/carol/ssh-keys/${carol.keyId}`);
    expect(await session.exited).toMatchObject({ code: 126, stderr: expect.stringMatching(/was revoked/) });
    expect((await carol.ssh("true")).code).toBe(255);
  });

  test("the API refuses what is no usable key, without quoting it", async () => {
    const { publicKey, privateKey } = await newKey();
    const weak = (await newKey("-t", "rsa", "-b", "1024")).publicKey;
    for (const key of ["hello", privateKey, weak, `restrict ${publicKey}`, `${publicKey}\n${alice.key.publicKey}`]) {
      const { status, text } = await api.request("POST", "identities/alice/ssh-keys", { public_key: key });
      expect([status, text.includes("AAAA")]).toEqual([400, false]);
    }
    expect((await api.request("POST", "identities/alice/ssh-keys", { public_key: alice.key.publicKey })).status).toBe(
      409,
    );
    const credentials = { private_key: (await newKey("-t", "ed25519", "-N", "phrase")).privateKey };
    expect((await api.request("PATCH", "resources/web", { credentials })).text).toMatch(/without a passphrase/);
    expect((await api.request("PATCH", "resources/web", { host_key: "ssh-ed25519 AAAA" })).status).toBe(400);
  });

  test("what is not SSH is hung up on, and disturbs nobody", async () => {
    for (const bytes of ["GET / HTTP/1.1\r\n\r\n", `SSH-2.0-x\r\n${"\xff".repeat(64)}`]) {
      const socket = connect(gate.port, "127.0.0.1").resume();
      socket.write(bytes, "latin1");
      await once(socket, "close");
    }
    expect(await stdoutOf(alice.ssh("echo in"))).toBe("in");
  });
});
