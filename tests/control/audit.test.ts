import { timestampFromDate } from "@bufbuild/protobuf/wkt";
import { ValueProtector } from "@gate/shared/crypto/value-protector";
import { needs } from "@gate/testing/needs";
import { postgresTool } from "@gate/testing/postgres-tools";
import { stdoutOf } from "@gate/testing/processes";
import { status } from "@grpc/grpc-js";
import { beforeAll, describe, expect, test } from "vitest";
import {
  auditEvent,
  ENCRYPTION_KEY,
  postgresResource,
  ROOT_KEY,
  registerConnector,
  runControl,
  segmentOf,
} from "./control.ts";

const at = (time) => timestampFromDate(new Date(time));

describe.runIf(needs("postgresql"))("the audit log", () => {
  let control;
  let api;
  let connector;
  beforeAll(async () => {
    control = await runControl();
    api = control.api;
    connector = await registerConnector(control, "edge");
  });
  const page = (filter) => api.call("GET", `audit?${new URLSearchParams(filter)}`);
  const requests = async (filter) => (await page(filter)).events.map((event) => event.request);
  async function allPages(filter, page_token = "") {
    const { events, next_page_token } = await page({ ...filter, page_token });
    return [events, ...(next_page_token ? await allPages(filter, next_page_token) : [])];
  }

  test("an event is stored once, whole, under its connector's registered name", async () => {
    const policies = [{ name: "pii", version: 2, state: "active", action: "mask", reason: "" }];
    const fields = {
      identity: "once",
      request: "select 'é 日本'",
      policies,
      masked: ["ssn"],
      rows: 3n,
      bytes: 2n ** 52n,
    };
    const event = auditEvent({ ...fields, time: at("2024-05-06T07:08:09.123Z"), durationMs: 1.5, connector: "forged" });
    for (const batch of [[event, { ...event, request: "second" }], [{ ...event, request: "third" }]]) {
      expect(await connector.deliver(batch)).toMatchObject({ batchId: 1n, rejected: [] });
    }
    expect((await page({ identity: "once" })).events).toMatchObject([
      {
        ...fields,
        rows: 3,
        bytes: 2 ** 52,
        time: "2024-05-06T07:08:09.123Z",
        duration_ms: 1.5,
        connector: "edge",
      },
    ]);
  });

  test("any text is stored, and an event that cannot be is rejected alone", async () => {
    const odd = "a\0b\ud800'\"\\";
    const longName = Array.from({ length: 5000 }, (_, n) => String.fromCodePoint(0x20000 + n * 7)).join("");
    const { rejected } = await connector.deliver(
      [
        { request: odd, identity: longName, policies: [{ reason: odd }], masked: [odd] },
        { id: "not-a-uuid" },
        { time: undefined },
        { time: { seconds: 2n ** 40n, nanos: 0 } },
        { rows: 2n ** 63n },
        { kind: "admin" },
        { request: "last" },
      ].map((fields) => auditEvent({ sessionId: "odd", ...fields })),
    );
    // Lines 0, 1, 3 and 8 hold shared fields.
    expect(rejected.map(({ index }) => index).sort()).toEqual([4, 5, 6, 7, 9]);
    expect(await requests({ session_id: "odd" })).toEqual(["last", "a␀b\ufffd'\"\\"]);
  });

  test("bytes that are not UTF-8 fail no batch", async () => {
    const bytes = segmentOf([auditEvent({ identity: "latin", request: "caf?!" })]);
    bytes[bytes.indexOf("caf?!") + 3] = 0xe9;
    await connector.deliverSegment(bytes);
    expect(await requests({ identity: "latin" })).toEqual(["caf\ufffd!"]);
  });

  test("filters combine, and q is plain text in any letter case", async () => {
    const texts = ["like 100%", "like 1000", "A_B", "axb", "c:\\dir"];
    await connector.deliver(
      texts.map((request, n) =>
        auditEvent({ resource: "found", request, decision: n ? "allow" : "block", time: at(`2020-01-0${n + 1}`) }),
      ),
    );
    const find = (filter) => requests({ resource: "found", ...filter });
    expect(await find({ q: "0%" })).toEqual(["like 100%"]);
    expect(await find({ q: "a_b" })).toEqual(["A_B"]);
    expect(await find({ q: ":\\" })).toEqual(["c:\\dir"]);
    expect(await find({ q: "like", decision: "allow", kind: "request" })).toEqual(["like 1000"]);
    expect(await find({ since: "2020-01-03T01:00:00+01:00", until: "2020-01-05T00:00:00Z" })).toEqual(["axb", "A_B"]);
    expect(await find({ since: "1h" })).toEqual([]);
  });

  test("q folds letters beyond ASCII where the store's locale does not", async () => {
    await control.store.query('alter table audit_events alter request type text collate "C"');
    await connector.deliver(["Zoë Ångström [a.b] ΟΔΟΣ 😀", "Zoe"].map((request) => auditEvent({ request })));
    for (const q of ["ZOË åNGSTRÖM [A.B]", "οδος 😀"]) expect(await requests({ q })).toHaveLength(1);
    for (const q of ["Zoë.", "é".repeat(1500)]) expect(await requests({ q })).toEqual([]);
  });

  test("a full batch from one instant pages newest first, and a larger one is refused", async () => {
    const time = at("2021-01-01T00:00:00.001Z");
    const events = Array.from({ length: 5000 }, (_, n) => auditEvent({ identity: "bulk", request: `${n}`, time }));
    await connector.deliver(events);
    const pages = await allPages({ identity: "bulk", page_size: 9999 });
    expect(pages).toHaveLength(5);
    expect(pages.flat().map(({ id }) => id)).toEqual(events.map(({ id }) => id).reverse());
    for (const segment of [segmentOf([...events, auditEvent()]), Buffer.alloc(8_000_000, "x\n")]) {
      await expect(connector.deliverSegment(segment)).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
    }
  });

  test("very large events make shorter pages", async () => {
    const request = "x".repeat(256 * 1024);
    await connector.deliver(Array.from({ length: 20 }, () => auditEvent({ identity: "large", request })));
    expect((await allPages({ identity: "large" })).map((events) => events.length)).toEqual([11, 9]);
  });

  test("an admin's change says who changed what, and no secret is kept anywhere", async () => {
    const { key } = await api.call("POST", "api-keys", { name: "ops", role: "admin" });
    await api.call("POST", "resources", postgresResource("shop"), { token: key });
    await api.call("PATCH", "resources/shop", { credentials: { password: "rotated-secret" } }, { token: key });
    const { token, grantId } = await api.addIdentity("alice", { resource: "shop" });
    await api.call("DELETE", `grants/${grantId}`, undefined, { token: key });
    expect(await requests({ kind: "admin", identity: "key:ops", resource: "shop" })).toEqual([
      expect.stringMatching(/^DeleteGrant .* write on shop for alice/),
      expect.stringMatching(/^UpdateResource shop .*"credentials":"\[hidden\]"/),
      expect.stringMatching(/^CreateResource shop .*db\.internal/),
    ]);

    await control.store.query("alter table resources add constraint broken check (name <> 'faulty')");
    const fault = await api.request("POST", "resources", postgresResource("faulty"));
    expect([fault.status, control.logs.at(-1)]).toEqual([
      500,
      expect.stringContaining(fault.body.error.message.slice(-36)),
    ]);

    const texts = [fault.text, ...control.logs, await stdoutOf(postgresTool("pg_dump", control.store))];
    for (const path of ["resources", "api-keys", "identities/alice/tokens"])
      texts.push((await api.request("GET", path)).text);
    const everything = texts.join();
    for (const secret of ["upstream-secret", "rotated-secret", token, key, ROOT_KEY, ENCRYPTION_KEY]) {
      for (const form of [secret, Buffer.from(secret).toString("hex")]) expect(everything.includes(form)).toBe(false);
    }
  });

  test("decrypting a masked value is audited, without the value", async () => {
    const protector = new ValueProtector((await connector.snapshot()).maskKey);
    const values = [Buffer.from("900-11-0001"), Buffer.alloc(0), Buffer.of(0xff)].map((bytes) =>
      protector.encrypt(bytes),
    );
    expect(await api.call("POST", "decrypt", { values, reason: "ticket 7" })).toEqual({
      values: [{ text: "900-11-0001" }, { text: "" }, { data: "/w==" }],
    });
    const [event] = (await page({ q: values[0] })).events;
    expect(event).toMatchObject({ kind: "admin", identity: "gate:root", reason: "ticket 7", client_ip: "127.0.0.1" });
    expect(JSON.stringify(event)).not.toContain("900-11");

    await api.call("POST", "organizations", { name: "other" });
    const foreign = await api.request("POST", "decrypt", { values }, { headers: { "x-org-id": "other" } });
    expect([foreign.status, foreign.body.error.message]).toEqual([400, expect.stringMatching(/^values\[0\]/)]);
  });
});
