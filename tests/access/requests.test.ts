import { query } from "@gate/testing/postgres.ts";
import { until } from "@gate/testing/until.ts";
import { beforeAll, expect, test } from "vitest";
import { postgresResource, runControl } from "../control/control.ts";

let control: Awaited<ReturnType<typeof runControl>>;
let api: typeof control.api;
let approver: Awaited<ReturnType<typeof person>>;
let people = 0;

async function person({ scope = "api", ...fields } = {}) {
  const { name } = await api.addIdentity(`person-${++people}`, fields);
  const { token } = await api.call("POST", `identities/${name}/tokens`, { scope });
  const send = (method, path, body?) => api.request(method, `access-requests${path}`, body, { token });
  const ask = async (wish = {}) => (await send("POST", "", { resource: "shop", reason: "ticket 7", ...wish })).body;
  return { name, send, ask };
}

beforeAll(async () => {
  control = await runControl();
  ({ api } = control);
  approver = await person({ groups: ["dba"] });
  await api.call("POST", "resources", postgresResource("shop", { approver_groups: ["dba"], max_duration: "2h" }));
  await api.call("POST", "resources", postgresResource("vault", { max_duration: "10m" }));
});

test("an approval makes a grant that ends by itself, and each step is audited", async () => {
  const asker = await person({ scope: "connect" });
  const asked = await asker.ask({ access: "write", duration: "90m", identity: approver.name });
  expect(asked).toMatchObject({ identity: asker.name, state: "pending", grant_id: "", decided_at: null });

  const { body: approved } = await approver.send("POST", `/${asked.id}/approve`, { reason: "go on" });
  expect(approved).toMatchObject({ state: "approved", decided_by: approver.name, decision_reason: "go on" });
  expect(approved.config_version).toBe((await api.call("GET", "connectors")).config_version);
  const grant = await api.call("GET", `grants/${approved.grant_id}`);
  expect(grant).toMatchObject({ identity: asker.name, resource: "shop", access: "write" });
  expect(grant.expires_at).toBe(approved.expires_at);
  expect((Date.parse(grant.expires_at) - Date.parse(approved.decided_at)) / 60_000).toBeCloseTo(90, 0);

  const { events } = await api.call("GET", `audit?q=${asked.id}`);
  expect(events.map(({ identity, reason }) => [identity, reason])).toEqual([
    [approver.name, "go on"],
    [asker.name, "ticket 7"],
  ]);
});

test("a resource's longest duration holds when it is asked, and when it is approved", async () => {
  const asker = await person();
  expect((await asker.ask({ duration: "3h" })).error.message).toBe('duration: must be at most 2h on "shop"');
  expect((await asker.ask()).duration).toBe("1h");
  const { id, duration } = await asker.ask({ resource: "vault" });
  expect(duration).toBe("10m");
  await api.call("PATCH", "resources/vault", { max_duration: "5m" });
  expect((await api.call("POST", `access-requests/${id}/approve`)).duration).toBe("5m");
});

test.each([{ duration: "0s" }, { duration: "soon" }, { access: "all" }, { resource: "nowhere" }])(
  "%o is refused",
  async (wish) => expect((await approver.ask(wish)).error.code).toBe("invalid_argument"),
);

test("only another admin or approver decides, and never with a connect token", async () => {
  const boss = await person({ role: "admin", groups: ["dba"] });
  const { id } = await boss.ask();
  const outsiders = [
    {},
    { role: "editor" },
    { role: "admin", scope: "connect" },
    { groups: ["dba"], scope: "connect" },
  ];
  for (const caller of [boss, ...(await Promise.all(outsiders.map(person)))]) {
    for (const verb of ["approve", "deny"]) expect((await caller.send("POST", `/${id}/${verb}`)).status).toBe(403);
  }
  const elsewhere = await boss.ask({ resource: "vault" });
  expect((await approver.send("POST", `/${elsewhere.id}/approve`)).status).toBe(403);
  expect((await boss.send("GET", `/${id}`)).body).toMatchObject({ state: "pending", can_decide: false });
  expect((await approver.send("GET", `/${id}`)).body.can_decide).toBe(true);
});

test("of deciders who race at two replicas, one wins", async () => {
  const other = await runControl({ store: control.store });
  const asker = await person();
  let approvals = 0;
  for (let round = 0; round < 6; round++) {
    const { id } = await asker.ask();
    const verbs = round % 2 ? ["approve"] : ["approve", "deny"];
    const replies = await Promise.all(
      [api, other.api].flatMap((one) => verbs.map((verb) => one.request("POST", `access-requests/${id}/${verb}`))),
    );
    const [winner, ...losers] = replies.sort((a, b) => a.status - b.status);
    expect(losers.map(({ status }) => status)).toEqual(losers.map(() => 409));
    expect((await api.call("GET", `access-requests/${id}`)).state).toBe(winner.body.state);
    if (winner.body.state === "approved") approvals++;
  }
  expect((await api.call("GET", `grants?identity=${asker.name}`)).grants).toHaveLength(approvals);
});

test("people see their own requests and those they may decide, newest first", async () => {
  const [asker, stranger] = [await person(), await person()];
  const [first, second, third] = [await asker.ask(), await asker.ask({ resource: "vault" }), await asker.ask()];
  await approver.send("POST", `/${third.id}/deny`);
  const idsOf = ({ body }) => body.access_requests.map(({ id }) => id);
  const page = await asker.send("GET", "?page_size=2");
  expect(idsOf(page)).toEqual([third.id, second.id]);
  expect(idsOf(await asker.send("GET", `?page_token=${page.body.next_page_token}`))).toEqual([first.id]);
  expect(idsOf(await asker.send("GET", "?state=pending&resource=shop"))).toEqual([first.id]);
  expect(idsOf(await approver.send("GET", `?identity=${asker.name}`))).toEqual([third.id, first.id]);
  expect(idsOf(await stranger.send("GET", ""))).toEqual([]);
  expect((await stranger.send("GET", `/${first.id}`)).status).toBe(404);
});

test("a request that was withdrawn or has lapsed cannot be approved", async () => {
  const asker = await person();
  const [withdrawn, lapsed] = [await asker.ask(), await asker.ask()];
  expect((await approver.send("DELETE", `/${withdrawn.id}`)).status).toBe(403);
  expect((await asker.send("DELETE", `/${withdrawn.id}`)).status).toBeLessThan(300);
  await query(control.store, `update access_requests set expires_at = now() - interval '1s' where id = '${lapsed.id}'`);
  for (const { id } of [withdrawn, lapsed]) {
    expect((await approver.send("POST", `/${id}/approve`)).status).toBe(409);
    await until("it to expire", async () => (await asker.send("GET", `/${id}`)).body.state === "expired");
  }
  expect((await api.findEvent({ q: `ExpireAccessRequest ${lapsed.id}` })).reason).toBe(
    "it timed out before anybody decided",
  );
});

test("an identity has at most 50 requests pending", async () => {
  const asker = await person();
  const replies = await Promise.all(Array.from({ length: 55 }, () => asker.send("POST", "", { resource: "shop" })));
  expect(replies.filter(({ status }) => status === 429)).toHaveLength(5);
});
