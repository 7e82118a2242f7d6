import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { tempFile } from "@gate/testing/cleanup";
import { runGate } from "@gate/testing/cli";
import { startConnector } from "@gate/testing/gate";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import { createDatabase } from "@gate/testing/postgres";
import { psql } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { followSnapshots } from "@gate/testing/snapshots";
import { status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, postgresResource, runControl } from "../control/control.ts";

const PCI = { zone: "pci" };
const namesIn = (snapshot) => snapshot.resources.map(({ name }) => name);

describe.runIf(needs("postgresql"))("connector labels", () => {
  let control;
  let api;

  /** A connector key, and the control-facing half of the connectors that use it. */
  async function addKey(name, connector_labels = {}) {
    const { key } = await api.call("POST", "api-keys", { name, role: "connector", connector_labels });
    const rpc = grpcClient(control, ConnectorService, key);
    const watch = (connectorId) => followSnapshots(rpc.watchSnapshots({ connectorId }));
    async function register(connector, labels = {}) {
      const { connectorId } = await rpc.register({ name: connector, advertisement: { labels } });
      // It keeps up with every version, so that nothing waits for it.
      await rpc.heartbeat({ connectorId, appliedVersion: 1_000_000n });
      return { connectorId, next: watch(connectorId) };
    }
    return { rpc, register, watch };
  }

  beforeAll(async () => {
    control = await runControl();
    api = control.api;
    await api.call("POST", "resources", postgresResource("open"));
    const credentials = { username: "app", password: "only-for-pci" };
    await api.call("POST", "resources", postgresResource("cards", { credentials, connector_labels: PCI }));
    await api.addIdentity("alice", { resource: "cards" });
  });

  test("only a connector with all of a resource's labels receives it", async () => {
    const key = await addKey("fleet");
    const inside = await key.register("inside", { ...PCI, region: "eu" });
    expect(namesIn(await inside.next())).toEqual(["cards", "open"]);
    const outside = await (await key.register("outside", { zone: "dmz" })).next();
    expect(outside).toMatchObject({
      resources: [{ name: "open" }],
      grants: [],
      withheldResources: { cards: "postgres" },
    });

    await api.call("PATCH", "resources/cards", { connector_labels: { ...PCI, region: "us" } });
    expect(namesIn(await inside.next())).toEqual(["open"]);
    await api.call("PATCH", "resources/cards", { connector_labels: PCI });
  });

  test("registering again with other labels changes the snapshot, and ends the earlier stream", async () => {
    const key = await addKey("moving");
    const before = await key.register("mover");
    expect(namesIn(await before.next())).toEqual(["open"]);
    expect(namesIn(await (await key.register("mover", PCI)).next())).toEqual(["cards", "open"]);
    await api.call("POST", "groups", { name: "any-change" });
    await expect(before.next()).rejects.toMatchObject({ code: status.ABORTED });
  });

  test("a key's labels overrule a claim, and a change to them holds at once", async () => {
    const { next } = await (await addKey("dmz", { zone: "dmz" })).register("claimant", PCI);
    expect(namesIn(await next())).toEqual(["open"]);
    const shown = await api.call("GET", "connectors/claimant");
    expect(shown).toMatchObject({ labels: { zone: "dmz" }, labels_fixed_by_key: true });
    await api.call("PATCH", "api-keys/dmz", { connector_labels: PCI });
    expect(namesIn(await next())).toEqual(["cards", "open"]);
    const misplaced = await api.request("POST", "api-keys", { name: "ci", role: "editor", connector_labels: PCI });
    expect(misplaced.status).toBe(400);
  });

  test("a connector's id and name serve no other key", async () => {
    const [own, other] = [await addKey("pci", PCI), await addKey("edge", { zone: "edge" })];
    const { connectorId } = await own.register("vault");
    const notFound = { code: status.NOT_FOUND };
    await expect(other.watch(connectorId)()).rejects.toMatchObject(notFound);
    await expect(other.rpc.deregister({ connectorId })).rejects.toMatchObject(notFound);
    await expect(other.register("vault", PCI)).rejects.toMatchObject({ code: status.ALREADY_EXISTS });

    await own.rpc.deregister({ connectorId });
    expect(namesIn(await (await other.register("vault", PCI)).next())).toEqual(["open"]);
    await expect(own.rpc.heartbeat({ connectorId })).rejects.toMatchObject(notFound);
  });

  test("only the connectors that receive a resource are asked for its host key", async () => {
    const lab = { zone: "lab" };
    const ssh = { name: "box", protocol: "ssh", host: "127.0.0.1", port: await freePort(), connector_labels: lab };
    await api.call("POST", "resources", ssh);
    const key = await addKey("scanners");
    const [inside, outside] = [await key.register("lab", lab), await key.register("office")];
    const fetching = api.request("POST", "resources/box/fetch-host-key");
    const { version, hostKeyScans } = await inside.next((snapshot) => snapshot.hostKeyScans.length > 0);
    expect((await outside.next((snapshot) => snapshot.version >= version)).hostKeyScans).toEqual([]);
    await key.rpc.reportHostKey({ connectorId: inside.connectorId, scanId: hostKeyScans[0].id, problem: "closed" });
    expect((await fetching).body.error.message).toContain("(lab: closed)");
  });

  test("only an admin changes who approves, for how long, and which connectors receive a resource", async () => {
    const { key: token } = await api.call("POST", "api-keys", { name: "editor", role: "editor" });
    const statusOf = async (method, path, body) => (await api.request(method, path, body, { token })).status;
    await api.call("POST", "groups", { name: "dba" });
    for (const change of [{ approver_groups: ["dba"] }, { max_duration: "30d" }, { connector_labels: {} }]) {
      expect(await statusOf("PATCH", "resources/cards", change)).toBe(403);
    }
    expect(await statusOf("POST", "resources", postgresResource("new", { approver_groups: ["dba"] }))).toBe(403);
    expect(await statusOf("POST", "resources", postgresResource("new", { connector_labels: { a: "b" } }))).toBeLessThan(
      300,
    );

    await api.call("PATCH", "resources/cards", { approver_groups: ["dba"], max_duration: "4h" });
    await api.call("PATCH", "groups/dba", { name: "owners" });
    const whole = await api.call("GET", "resources/cards");
    expect(whole).toMatchObject({ approver_groups: ["owners"], max_duration: "4h", connector_labels: PCI });
    expect(await statusOf("PATCH", "resources/cards", { ...whole, environment: "prod" })).toBe(200);
  });

  test("a connector advertises where it listens, or what it is told to", async () => {
    const config = {
      listen_addr: "127.0.0.1:0",
      ssh_addr: "127.0.0.1:0",
      http_addr: "127.0.0.1:0",
      labels: { a: "b" },
    };
    const advertise = { ssh: "bastion.example.com:22", http: ":443", tls: true };
    const { name } = await startConnector({ control, config: { ...config, advertise } });
    const { addresses, labels } = await api.call("GET", `connectors/${name}`);
    expect(labels).toEqual({ a: "b" });
    expect(addresses).toEqual([
      { protocol: "postgres", host: "127.0.0.1", port: expect.any(Number), tls: true },
      { protocol: "ssh", host: "bastion.example.com", port: 22, tls: false },
      { protocol: "http", host: "127.0.0.1", port: 443, tls: true },
    ]);
  });

  test("nothing on a connector stands in for a resource that is kept from it", async () => {
    const upstream = await createDatabase();
    const { host, port, database, user, password } = upstream;
    const resources = ["cards", "local"].map((name) => ({ name, protocol: "postgres", host, port, database }));
    const connector = await startConnector({ control, config: { resources } });
    expect(await stdoutOf(psql(connector.login(user, password, "local"), "select 1"))).toBe("1");
    expect((await psql(connector.login(user, password, "cards"), "select 1")).code).not.toBe(0);
    const { token } = await api.apply("POST", "identities/alice/tokens", {});
    const { stderr } = await psql(connector.login("alice", token, "cards"), "select 1");
    expect(stderr).toContain('this connector does not serve "cards"');
  });
});

test.each([
  ["advertise: { host: 0.0.0.0 }", /advertise.host: expected a host name or an IP address that clients can dial/],
  ["advertise: { host: 'gate:6432' }", /without a port/],
  ["advertise: { ssh: 'gate:0' }", /advertise.ssh: expected an address that clients can dial/],
])("%s stops a connector's start", async (line, message) => {
  const outcome = await runGate(["connector", "--config", tempFile("connector.yaml", line)]);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
});
