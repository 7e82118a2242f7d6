import { until } from "@gate/testing/until";
import { expect, test } from "vitest";
import { reviewerAt, settled } from "../review/reviewer.ts";
import { type Shared, sleeping } from "./stack.ts";

export function pipelineCases(shared: Shared, dialect: string) {
  const db = () => shared.alice[dialect];
  const add = (name: string, fields?: object) => shared.stack.addCaller(`${name}-${dialect}`, fields);

  test("blocks, masks, filters and audit hold as for any client", async () => {
    const { api } = shared.stack;
    const eu = (await add("eu", { groups: ["eu"] }))[dialect];
    expect(await eu.query("select name, ssn as pipeline from customers where id < ? order by id", 3)).toMatchObject({
      columns: [{ name: "name" }, { name: "pipeline", masked: true }],
      rows: [["Ann", "[REDACTED]"]],
    });
    expect(await api.findEvent({ resource: dialect, q: "as pipeline" })).toMatchObject({
      identity: `eu-${dialect}`,
      protocol: dialect,
      decision: "allow",
      rows: 1,
      masked: [expect.stringContaining("ssn")],
    });
    const error = { code: "permission_denied", message: expect.stringContaining("nothing is dropped here") };
    expect(await db().query("drop table orders")).toMatchObject({ status: 403, error });
    await api.findEvent({ resource: dialect, q: "drop table orders", decision: "block" });
  });

  test("it takes a live token and a grant, whose access and quota hold on a warm connection", async () => {
    const { api } = shared.stack;
    const wrong = { headers: { authorization: "Bearer gate_wrong" } };
    expect((await db().call("/query", { sql: "select 1" }, wrong)).status).toBe(401);
    await api.findEvent({ kind: "auth", decision: "block", q: "POST /query" });
    const caller = await add("guest", { access: null });
    const write = () => caller[dialect].query("delete from notes where id = -1");
    expect(await write()).toMatchObject({ status: 403, error: { message: expect.stringContaining("no live grant") } });
    await api.findEvent({ kind: "auth", decision: "block", identity: caller.name, resource: dialect });

    const grant = (fields) => api.apply("POST", "grants", { identity: caller.name, resource: dialect, ...fields });
    await grant({ access: "read", max_queries: 1 });
    expect((await write()).status).toBe(403);
    expect(await caller[dialect].select("select id from orders where id = 10")).toEqual([[10]]);
    expect((await caller[dialect].query("select id from orders")).error.message).toContain("quota");
    await grant({ access: "write" });
    expect((await write()).status).toBe(200);

    const running = caller[dialect].query(sleeping(dialect, "revoked"));
    await until("the statement", () => shared.stack.running(dialect, "as revoked"));
    await api.apply("DELETE", `identities/${caller.id}/tokens/${caller.tokenId}`);
    expect(await running).toMatchObject({ status: 403, error: { message: expect.stringContaining("revoked") } });
    expect((await write()).status).toBe(401);
  });

  test("a request that is refused before its login is audited, without its values", async () => {
    const caller = await add("stray");
    const refused = { kind: "auth", decision: "block", identity: caller.name, resource: dialect };
    const eventOf = (q: string) => shared.stack.api.findEvent({ ...refused, q });
    await caller[dialect].call("/endpoints/absent?pin=private");
    await caller[dialect].call("/query", { sql: "select 1", private: 1 });
    const events = [await eventOf("/endpoints/absent"), await eventOf("/query")];
    expect(events).toMatchObject([
      { request: "GET /endpoints/absent", status: 404, reason: expect.stringContaining("has no endpoint") },
      { request: "POST /query", status: 400 },
    ]);
    expect(JSON.stringify(events)).not.toContain("private");
  });

  test("a statement waits for its review, and a caller that hangs up withdraws it", async () => {
    const reviewer = reviewerAt(shared.stack.api);
    const ask = (mark: string, init?) => db().call("/query", db().statement("select lower(?) as reviewed", mark), init);
    const [approved, denied] = [ask(`${dialect}-yes`), ask(`${dialect}-no`)];
    await Promise.all([reviewer.approve(`${dialect}-yes`), reviewer.deny(`${dialect}-no`)]);
    expect([(await approved).rows, (await denied).status]).toEqual([[[`${dialect}-yes`]], 403]);

    const caller = new AbortController();
    void settled(ask(`${dialect}-gone`, { signal: caller.signal }));
    const held = await reviewer.held(`${dialect}-gone`);
    caller.abort();
    await reviewer.withdrawn(held);
  });
}
