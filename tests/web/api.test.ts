// What the API and connectors do for the web UI, without a browser.
import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { PROTOCOLS } from "../../apps/web/src/views/access/connection-lines.ts";
import { rego } from "../support/admin-api.ts";
import { tempFile } from "../support/cleanup.ts";
import { startControl, startGate } from "../support/gate.ts";
import { callerAt, STORED_KEY, startUpstream } from "../support/http.ts";
import { startMariadb } from "../support/mariadb.ts";
import { freePort } from "../support/ports.ts";
import { psql } from "../support/postgres-tools.ts";
import { run, stdoutOf } from "../support/processes.ts";
import { newKey, startSshd } from "../support/ssh.ts";

const SHARED_KEY = { encryption_key: Buffer.alloc(32, 7).toString("base64") };

describe.runIf(needs("postgresql"))("the API behind the web UI", () => {
  let gate;
  let api;
  let site;
  let httpPort;
  const signedIn = async (name) => ({
    token: (await api.apply("POST", `identities/${name}/tokens`, { scope: "api" })).token,
  });
  const testOf = async (name, via = api) => (await via.call("POST", `resources/${name}/test`)).results[0];

  beforeAll(async () => {
    httpPort = await freePort();
    gate = await startGate({
      control: { config: SHARED_KEY },
      connector: {
        config: {
          http_addr: `127.0.0.1:${httpPort}`,
          mysql_addr: `127.0.0.1:${await freePort()}`,
          ssh_addr: `127.0.0.1:${await freePort()}`,
        },
      },
    });
    ({ api } = gate);
    site = await startUpstream({
      "/locked/": (_request, response) => response.writeHead(401).end(),
      "/plant": (_request, response) =>
        response.writeHead(200, { "set-cookie": ["gate_pass=planted", "=gate_pass=nameless", "own=1"] }).end(),
    });
    for (const name of ["wiki", "payroll"]) {
      await api.call("POST", "resources", {
        name,
        protocol: "http",
        host: "127.0.0.1",
        port: site.port,
        credentials: { headers: { "X-Api-Key": STORED_KEY } },
      });
    }
  });

  test("a connection test reaches a connector at another replica, and leaves nothing in the store", async () => {
    const other = await startControl({ store: gate.control.store, config: SHARED_KEY });
    expect(await testOf("shop", other.api)).toMatchObject({ connector: gate.connector.name, ok: true });
    expect(
      await gate.control.store.query("select id from errands union all select errand_id from errand_parts"),
    ).toEqual([]);
    await other.stop();
  });

  test("a connection test names what is wrong, without the secret", async () => {
    await api.addResource("wrong", { ...gate.upstream, password: "not-the-Password" });
    await api.addResource("closed", { ...gate.upstream, port: await freePort() });
    await api.addResource("open", gate.upstream, { credentials: undefined });
    await api.addResource("far", gate.upstream, { connector_labels: { region: "moon" } });
    const wrong = await testOf("wrong");
    expect(wrong).toMatchObject({ ok: false, message: expect.stringContaining("credential") });
    expect(wrong.message).not.toContain("not-the-Password");
    expect(await testOf("closed")).toMatchObject({
      ok: false,
      message: expect.stringContaining("refused the connection"),
    });
    expect(await testOf("open")).toMatchObject({ ok: true, message: expect.stringContaining("no login was tried") });
    expect((await api.request("POST", "resources/far/test")).body.error.message).toContain("no online connector");

    expect(await testOf("wiki")).toMatchObject({ ok: true, message: expect.stringContaining("200") });
    expect(site.seen.at(-1)).toMatchObject({ method: "HEAD", headers: { "x-api-key": STORED_KEY } });
    // Without a wait: the connector must take the change first.
    await api.call("POST", "resources", {
      name: "locked",
      protocol: "http",
      host: "127.0.0.1",
      port: site.port,
      base_path: "/locked",
    });
    expect(await testOf("locked")).toMatchObject({ ok: false, message: expect.stringContaining("401") });
  });

  test.runIf(needs("mariadb", "openssh", "sshpass"))(
    "a connection test logs in to MySQL and SSH, as do the UI's lines",
    async () => {
      const [mariadb, sshd] = await Promise.all([startMariadb(), startSshd()]);
      await api.addResource("maria", await mariadb.createDatabase("shop"), { protocol: "mysql" });
      await api.call("POST", "resources", { name: "box", ...sshd.resource });
      expect(await testOf("maria")).toMatchObject({ ok: true, message: expect.stringContaining("MariaDB") });
      expect(await testOf("box")).toMatchObject({ ok: true });

      await api.addIdentity("lin@corp.test", { resource: "maria" });
      await api.call("POST", "grants", { identity: "lin@corp.test", resource: "box", access: "write" });
      const lin = await signedIn("lin@corp.test");
      async function linesOf(resource) {
        const route = await api.call("POST", "me/connect", { resource }, lin);
        await api.synced();
        const { protocol, database } = route.resource;
        const { address } = route.connectors[0];
        return PROTOCOLS[protocol].lines({
          address,
          resource,
          database,
          user: route.identity,
          token: route.token,
          sshHostKey: route.ssh_host_key,
        });
      }
      expect(await stdoutOf(run("sh", ["-c", `${(await linesOf("maria")).mysql} -Ne 'select database()'`]))).toBe(
        "shop",
      );
      const [ssh, password, knownHost] = Object.values(await linesOf("box"));
      const options = `-F /dev/null -o PubkeyAuthentication=no -o StrictHostKeyChecking=yes -o UserKnownHostsFile=${tempFile("known_hosts", knownHost)}`;
      expect(
        await stdoutOf(run("sh", ["-c", `sshpass -e ${ssh} ${options} echo in`], { env: { SSHPASS: password } })),
      ).toBe("in");

      await api.call("PATCH", "resources/box", { host_key: (await newKey()).publicKey });
      expect(await testOf("box")).toMatchObject({ ok: false, message: expect.stringContaining("not the stored one") });
    },
  );

  test("a trial judges with the other policies only when asked, and reads each protocol's request", async () => {
    await api.addIdentity("tess");
    await api.addPolicy(
      "no-posts",
      'pre_request := {"action": "block", "reason": "read only"} if input.http.method == "POST"',
      { resources: ["payroll"] },
    );
    const trial = {
      rego: rego('pre_request := {"action": "allow"}'),
      identity: "tess",
      resource: "payroll",
      request: "post /a/../pay",
    };
    const { report } = await api.call("POST", "policy-trials", trial);
    expect(report).toMatchObject({ decision: "allow", notes: [expect.stringContaining("no grant")] });
    expect(report.steps.at(-1).input.http).toMatchObject({ method: "POST", path: "/pay" });
    expect((await api.call("POST", "policy-trials", { ...trial, with_others: true })).report.reason).toContain(
      "read only",
    );
    const refused = await api.request("POST", "policy-trials", { ...trial, request: "select 1" });
    expect([refused.status, refused.body.error.message]).toEqual([400, expect.stringContaining("a method and a path")]);
    expect(JSON.stringify(report)).not.toContain(STORED_KEY);
    const { request } = await api.findEvent({ kind: "admin", resource: "payroll", q: "TryPolicy" });
    expect(JSON.parse(request.replace("TryPolicy draft", ""))).toMatchObject({
      identity: trial.identity,
      request: expect.stringMatching(/^sha256:/),
    });
  });

  test("a ticket works once, and its cookie for one resource alone", async () => {
    await api.addIdentity("wanda", { resource: "wiki" });
    const wanda = await signedIn("wanda");
    expect((await api.request("POST", "me/resources/payroll/ticket", {}, wanda)).status).toBe(403);
    await api.call("POST", "grants", { identity: "wanda", resource: "payroll" });
    const { path } = await api.call("POST", "me/resources/wiki/ticket", {}, wanda);
    await api.synced();
    const at = (resource, headers = {}) =>
      callerAt(`http://127.0.0.1:${httpPort}`, { host: `${resource}.gate.test`, ...headers });

    expect((await at("payroll").send(path)).status).toBe(403);
    const redeemed = await at("wiki").send(path);
    expect([redeemed.status, redeemed.headers.location]).toEqual([303, "/"]);
    for (const again of [path, `${path}=`]) expect((await at("wiki").send(again)).status).toBe(403);
    const [cookie, ...attributes] = redeemed.headers["set-cookie"][0].split("; ");
    expect(attributes).toEqual(expect.arrayContaining(["HttpOnly", "SameSite=Lax"]));

    const own = { cookie: `a=1; ${cookie}; gate_session=control's`, authorization: "Bearer the-application's" };
    expect((await at("wiki", own).send("/")).json().headers).toMatchObject({
      cookie: "a=1",
      authorization: own.authorization,
      "x-gate-user": "wanda",
    });
    expect((await at("wiki", { cookie }).send("/plant")).headers["set-cookie"]).toEqual(["own=1"]);
    expect((await at("payroll", { cookie }).send("/")).status).toBe(401);
    expect((await at("wiki", { cookie: `gate_pass=${path.split("=")[1]}` }).send("/")).status).toBe(401);
    expect((await at("wiki", { cookie, "sec-fetch-site": "same-site" }).send("/", { method: "POST" })).status).toBe(
      403,
    );
    await at("wiki", { cookie, "x-gate-resource": "payroll" }).send("/steered");
    expect((await api.findEvent({ q: "/steered" })).resource).toBe("wiki");
    expect((await api.request("GET", "audit?page_size=1000")).text).not.toContain(path.split("=")[1]);
  });

  test("a ticket does not work under the host name of a resource whose name begins with its own", async () => {
    await api.call("POST", "resources", { name: "wiki.HR", protocol: "http", host: "127.0.0.1", port: site.port });
    await api.addIdentity("walt", { resource: "wiki" });
    await api.call("POST", "grants", { identity: "walt", resource: "wiki.HR" });
    const walt = await signedIn("walt");
    async function redeem(resource, host) {
      const { path } = await api.call("POST", `me/resources/${resource}/ticket`, {}, walt);
      await api.synced();
      return (await callerAt(`http://127.0.0.1:${httpPort}`, { host }).send(path)).status;
    }
    expect(await redeem("wiki", "wiki.hr.gate.test")).toBe(403);
    expect(await redeem("wiki.HR", "wiki.hr.gate.test")).toBe(303);
    expect(await redeem("wiki", "wiki.gate.test")).toBe(303);
  });

  test("who is renamed does not inherit the history of the name's last holder", async () => {
    const [heir, leaver] = [await gate.addUser("heir"), await gate.addUser("leaver")];
    await psql(leaver, "select 'the leaver'");
    await api.findEvent({ q: "the leaver" });
    await api.call("DELETE", "identities/leaver");
    await api.apply("PATCH", "identities/heir", { name: "leaver" });
    await psql({ ...heir, user: leaver.user }, "select 'the heir'");
    await api.findEvent({ q: "the heir" });
    await api.call("PATCH", "identities/leaver", { email: "heir@corp.test" });
    const { events } = await api.call("GET", "me/history", undefined, await signedIn("leaver"));
    expect(events.map(({ request }) => request)).toEqual(["select 'the heir'"]);
  });

  test("people reach only their own tokens, keys and history", async () => {
    const name = gate.upstream.user;
    const [own, other] = [await gate.addUser(name), await gate.addUser("other")];
    const me = await signedIn(name);
    expect((await api.request("DELETE", `me/tokens/${other.tokenId}`, undefined, me)).status).toBe(404);
    expect((await api.request("POST", "me/tokens", { ttl: "13h" }, me)).status).toBe(400);
    expect((await api.call("GET", "me/tokens", undefined, me)).tokens.map(({ identity }) => identity)).toEqual([
      name,
      name,
    ]);
    await api.addIdentity("robot", { type: "machine" });
    const key = { public_key: `ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI${"A".repeat(43)}` };
    expect((await api.request("POST", "me/ssh-keys", key, await signedIn("robot"))).status).toBe(403);

    await psql(other, "select 'theirs'");
    await psql(gate.connector.login(name, gate.upstream.password, "open"), "select 'a namesake'");
    await psql(own, "select 'mine'::int");
    for (const q of ["theirs", "a namesake", "mine"]) await api.findEvent({ q, kind: "request" });
    const { events } = await api.call("GET", "me/history", undefined, me);
    expect(events).toMatchObject([{ request: "select 'mine'::int", error: "it failed" }]);
  });

  test("the overview counts each request once, however many look at the same time", async () => {
    await psql(await gate.addUser("counted"), "select 1", "select 'the last'");
    await api.findEvent({ q: "the last" });
    const { events } = await api.call("GET", "audit?kind=request&page_size=1000");
    const views = await Promise.all(
      ["1h", "24h", "1h", "30d"].map((since) => api.call("GET", `audit/overview?since=${since}`)),
    );
    const sum = (tallies, key) => tallies.reduce((total, tally) => total + tally[key], 0);
    for (const { steps, resources } of views) {
      expect([sum(steps, "requests"), sum(resources, "requests")]).toEqual([events.length, events.length]);
      expect(sum(steps, "blocked")).toBe(events.filter(({ decision }) => decision === "block").length);
    }
    expect(views.map((view) => view.step_seconds)).toEqual([60, 3600, 60, 3600]);
    expect((await api.request("GET", "audit/overview?since=32d")).status).toBe(400);
  });
});
