import { expect, test } from "vitest";
import type { Shared } from "./stack.ts";

export function endpointCases(shared: Shared, dialect: string) {
  const db = () => shared.alice[dialect];
  async function define(name: string, sql: string, fields: object = {}) {
    await shared.stack.api.apply("POST", "endpoints", {
      name: `${name}-${dialect}`,
      resource: dialect,
      sql,
      ...fields,
    });
    return `/endpoints/${name}-${dialect}`;
  }

  test("an endpoint takes typed, optional and list parameters, however they come", async () => {
    const path = await define(
      "search",
      `select id, ':no' as kept from orders /* :nor */ where (:min is null or total >= :min)
        and id in (:ids) and id not in (:but) order by id limit :size`,
      {
        parameters: [
          { name: "min", type: "decimal", optional: true },
          { name: "ids", type: "integer", list: true },
          { name: "size", type: "integer", default: "2" },
        ],
      },
    );
    const ids = async (search: string, body?: unknown) => (await db().rows(path + search, body)).map(([id]) => id);
    const query = "ids=10&ids=11&ids=12&but=1";
    expect(await db().rows(`${path}?ids=10&but=1`)).toEqual([[10, ":no"]]);
    expect(await ids(`?${query}&min=`)).toEqual([10, 11]);
    expect(await ids("?size=3", new URLSearchParams(`${query}&min=5.51`))).toEqual([11, 12]);
    expect(await ids("", { ids: [12, "11"], but: [], min: 20 })).toEqual([11, 12]);
    expect(await ids("", { ids: [], but: [1] })).toEqual([]);
    const form = new FormData();
    form.append("ids[]", "12");
    expect(await ids("?but=1", form)).toEqual([12]);
    for (const search of [
      "but=1",
      "ids=1)%20or%20(1&but=1",
      `${query}&size=1&size=2`,
      `${query}&other=1`,
      `${query}&min=%ff`,
    ])
      expect((await db().call(`${path}?${search}`)).error.code, search).toBe("invalid_argument");
    expect((await db().call("/endpoints/none")).status).toBe(404);
  });

  test("a member needs no grant, gets that one query as themselves, and is still masked", async () => {
    const { api, addCaller } = shared.stack;
    const group = `support-${dialect}`;
    const member = await addCaller(`member-${dialect}`, { access: null, groups: [group], attributes: { customer: 2 } });
    const sql = "select name, ssn, lower(:caller.name) from customers where id = :caller.attributes.customer";
    const path = await define("mine", sql, { groups: [group], description: "My record" });
    const open = await define("open", "select 1");
    const own = member[dialect];
    expect(await own.rows(path)).toEqual([["Bob", "[REDACTED]", member.name]]);
    expect((await own.call(`${path}?caller.attributes.customer=1`)).status).toBe(400);
    for (const refused of [
      own.query("select 1"),
      own.call("/tables/orders/select", {}),
      own.call(open),
      db().call(path),
    ])
      expect((await refused).status).toBe(403);

    const document = await own.call("/openapi.json");
    expect(document.paths).toEqual({
      [path]: expect.objectContaining({ get: expect.objectContaining({ description: "My record" }) }),
    });
    expect(document.text).not.toContain("customers");
    const granted = Object.keys((await db().call("/openapi.json")).paths);
    expect([granted.includes(open), granted.includes(path)]).toEqual([true, false]);

    expect((await api.request("DELETE", `groups/${group}`)).body.error.message).toContain(`mine-${dialect}`);
    await api.apply("PATCH", `groups/${group}`, { name: `${group}-renamed` });
    expect((await own.call(path)).status).toBe(200);
    await api.apply("PATCH", `identities/${member.id}`, { attributes: {} });
    expect((await own.call(path)).error.message).toContain("needs your customer");
    await api.apply("PATCH", `identities/${member.id}`, { groups: [] });
    expect((await own.call(path)).error.message).toContain("no group");
  });

  test("neither a number in place of text nor an error shows more than the query does", async () => {
    const find = await define("voucher", "select code from vouchers where code = :code and uses = :uses limit :size");
    for (const code of [0, false]) expect(await db().rows(find, { code, uses: 1, size: 1 })).toEqual([]);
    expect(await db().rows(find, { code: "unguessable", uses: 1, size: 1 })).toEqual([["unguessable"]]);
    const spent = await db().call(await define("spend", "update vouchers set uses = :uses"), { uses: -1 });
    expect(spent.error.sqlstate).toMatch(/^23/);
    expect(spent.text).not.toContain("unguessable");
  });

  test("the audit log names the endpoint, and only where one was called", async () => {
    const sql = "select 1 as named";
    const [path, other] = [await define("named", sql), await shared.stack.addCaller(`direct-${dialect}`)];
    for (const call of [() => other[dialect].select(sql), () => db().rows(path)])
      for (const _ of [1, 2, 3]) await call();
    await other[dialect].select("select 2 as named");
    const reasonOf = async (identity: string, q: string) =>
      (await shared.stack.api.findEvent({ identity, resource: dialect, q })).reason;
    expect(await reasonOf("alice", sql)).toBe(`endpoint "named-${dialect}"`);
    expect(await reasonOf(other.name, "2 as named")).toBeFalsy();

    const historyOf = async (name: string, search = "") => {
      const { token } = await shared.stack.api.call("POST", `identities/${name}/tokens`, { scope: "api" });
      return (await shared.stack.api.request("GET", `me/history${search}`, undefined, { token })).text;
    };
    expect(await historyOf(other.name)).toContain(sql);
    expect(await historyOf("alice")).not.toContain(sql);
    const search = (name: string, q: string) => historyOf(name, `?${new URLSearchParams({ q, page_size: "1" })}`);
    expect(JSON.parse(await search(other.name, sql)).next_page_token).not.toBe("");
    expect(await search("alice", sql)).toBe(await search("alice", "a wrong guess"));
  });

  test("a request whose body is slow to come runs the endpoint as it is by then", async () => {
    const path = await define("changing", "select 'old'");
    const { readable, writable } = new TransformStream();
    const body = writable.getWriter();
    const reply = db().rows(path, readable, { duplex: "half" });
    await body.write(Buffer.from("{"));
    await shared.stack.api.apply("PATCH", path.slice(1), { sql: "select 'new'" });
    await body.write(Buffer.from("}"));
    await body.close();
    expect(await reply).toEqual([["new"]]);
  });

  test("GET never writes", async () => {
    const [plain, hidden] = [
      await define("add", "insert into notes values (:id, 'x')"),
      await define("call", "select add_note()"),
    ];
    for (const path of [`${plain}?id=999`, hidden]) expect((await db().call(path)).status).toBe(405);
    expect(await db().select("select id from notes where id = 999")).toEqual([]);
    expect((await db().call(plain, { id: 999 })).row_count).toBe(1);
  });

  test("control refuses an endpoint whose parameters do not fit its SQL", async () => {
    const cases = [
      [{ sql: db().statement("select ?").sql }, /^sql:/],
      [{ sql: "select :caller.nmae" }, /^sql:/],
      [{ parameters: [{ name: "b" }] }, /^parameters\[0\]\.name/],
      [{ parameters: [{ name: "a", type: "date", default: "2030-02-30" }] }, /^parameters\[0\]\.default/],
      [{ parameters: [{ name: "a", type: "number" }] }, /type/],
      [{ groups: ["nobody"] }, /^groups:/],
    ];
    for (const [fields, message] of cases) {
      const body = { name: "bad", resource: dialect, sql: "select :a", ...fields };
      expect((await shared.stack.api.request("POST", "endpoints", body)).body.error.message).toMatch(message);
    }
  });
}
