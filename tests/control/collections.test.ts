import { randomUUID } from "node:crypto";
import { rego } from "@gate/testing/admin-api";
import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { postgresResource, registerConnector, runControl } from "./control.ts";

const BLOCK = rego('pre_request := {"action": "block", "reason": "no"}');

describe.runIf(needs("postgresql"))("the admin API's collections", () => {
  let api;
  let connector;
  beforeAll(async () => {
    const control = await runControl();
    api = control.api;
    connector = await registerConnector(control, "edge");
  });
  const statusOf = async (...request) => (await api.request(...request)).status;

  test.each([
    ["organizations", {}],
    ["api-keys", { role: "editor" }],
    ["groups", {}],
    ["identities", {}],
    ["resources", postgresResource()],
    ["policies", { rego: BLOCK }],
  ])("%s are created, found, renamed and deleted", async (path, fields) => {
    const { key: _shownOnce, ...created } = await api.call("POST", path, { ...fields, name: "one" });
    expect(created).toMatchObject({ name: "one", version: 1, created_at: expect.stringMatching(/^\d{4}-.*Z$/) });
    expect(await api.call("GET", `${path}/one`)).toEqual(created);
    expect(await api.call("GET", `${path}/${created.id}`)).toEqual(created);
    expect((await api.call("GET", path))[path.replace("-", "_")]).toContainEqual(created);
    expect(await statusOf("POST", path, { ...fields, name: "ONE" })).toBe(409);

    const renamed = await api.call("PATCH", `${path}/one`, { ...created, name: "two" });
    expect(renamed).toEqual({ ...created, name: "two", version: 2, updated_at: renamed.updated_at });
    expect(await statusOf("PATCH", `${path}/two`, { name: "three", version: 1 })).toBe(409);
    expect(await api.call("DELETE", `${path}/two`)).toEqual({});
    for (const method of ["GET", "PATCH", "DELETE"]) expect(await statusOf(method, `${path}/two`)).toBe(404);
  });

  test("a reply has defaults and empty values too", async () => {
    expect(await api.call("POST", "identities", { name: "plain" })).toMatchObject({
      type: "human",
      role: "user",
      email: "",
      groups: [],
      attributes: {},
      disabled: false,
    });
    expect(await api.call("GET", "identities/plain/tokens")).toEqual({ tokens: [], next_page_token: "" });
    expect(await api.call("POST", "identities/plain/tokens")).toMatchObject({ scope: "connect", expires_at: null });
  });

  test("a patch changes only what it sends, and null or an empty value clears", async () => {
    const fields = { database: "shop", environment: "prod", labels: { a: "1" }, tls: { mode: "require" } };
    await api.call("POST", "resources", postgresResource("patched", fields));
    const patch = { environment: "", labels: { b: "2" }, tls: null, credentials: { password: "rotated" } };
    const reply = await api.call("PATCH", "resources/patched", patch);
    expect(reply).toMatchObject({ database: "shop", port: 5432, environment: "", tls: null, has_credentials: true });
    expect(reply.labels).toEqual({ b: "2" });
    const stored = async () => (await connector.snapshot()).resources.find(({ name }) => name === "patched");
    expect((await stored()).credentials).toMatchObject({ username: "app", password: "rotated" });

    expect(await statusOf("PATCH", "resources/patched", { host: null })).toBe(400);
    await api.call("PATCH", "resources/patched", { credentials: null });
    expect((await stored()).credentials).toBeUndefined();
  });

  test("of racing edits against one version, exactly one wins", async () => {
    await api.call("POST", "identities", { name: "raced" });
    const edits = [1, 2, 3, 4].map((n) => statusOf("PATCH", "identities/raced", { email: `${n}@x.test`, version: 1 }));
    expect((await Promise.all(edits)).sort()).toEqual([200, 409, 409, 409]);
  });

  test("paging skips and repeats nothing while rows come and go", async () => {
    await api.call("POST", "organizations", { name: "paged" });
    const call = (method, path, body) => api.call(method, path, body, { headers: { "x-org-id": "paged" } });
    for (const name of ["b", "c", "d", "e"]) await call("POST", "groups", { name });
    const first = await call("GET", "groups?page_size=2");
    await call("DELETE", "groups/c");
    await call("POST", "groups", { name: "a" });
    const second = await call("GET", `groups?page_size=2&page_token=${first.next_page_token}`);
    expect([...first.groups, ...second.groups].map(({ name }) => name)).toEqual(["b", "c", "d", "e"]);
    expect(second.next_page_token).toBe("");
    expect(await statusOf("GET", `resources?page_token=${first.next_page_token}`)).toBe(400);
  });

  test("grants follow renames, page in order, and go with what they name", async () => {
    await api.call("POST", "resources", postgresResource("granted"));
    await api.addIdentity("member", { resource: "granted", groups: ["team"] });
    await api.call("POST", "grants", { group: "team", resource: "granted", expires_at: "2999-01-01T02:00:00+02:00" });
    await api.call("PATCH", "groups/team", { name: "crew" });
    const first = await api.call("GET", "grants?resource=granted&page_size=1");
    const second = await api.call("GET", `grants?resource=granted&page_token=${first.next_page_token}`);
    expect([...first.grants, ...second.grants]).toMatchObject([
      { identity: "member", access: "write" },
      { group: "crew", access: "read", expires_at: "2999-01-01T00:00:00Z" },
    ]);

    await api.call("DELETE", "groups/crew");
    expect((await api.call("GET", "identities/member")).groups).toEqual([]);
    expect((await api.call("GET", "grants")).grants).toHaveLength(1);
    await api.call("DELETE", "resources/granted");
    expect((await api.call("GET", "grants")).grants).toEqual([]);
  });

  test("a policy keeps its resources through a rename, and holds back their deletion", async () => {
    await api.call("POST", "resources", postgresResource("scoped"));
    await api.call("POST", "policies", { name: "narrow", rego: BLOCK, state: "active", resources: ["scoped"] });
    await api.call("PATCH", "resources/scoped", { name: "moved" });
    expect((await connector.snapshot()).policies).toMatchObject([{ name: "narrow", resources: ["moved"] }]);
    const refused = await api.request("DELETE", "resources/moved");
    expect([refused.status, refused.body.error.message]).toEqual([409, expect.stringContaining("narrow")]);
    await api.call("PATCH", "policies/narrow", { resources: [] });
    expect(await statusOf("DELETE", "resources/moved")).toBe(200);
  });

  test("a policy that does not compile is refused with its line, and the old one stays", async () => {
    const saved = await api.call("POST", "policies", { name: "kept", rego: BLOCK });
    expect(saved).toMatchObject({ state: "draft", stages: ["pre_request"] });
    const refused = await api.request("PATCH", "policies/kept", { rego: rego("pre_request := nowhere") });
    expect([refused.status, refused.body.error.message]).toEqual([400, expect.stringMatching(/\b3\b/)]);
    expect(await api.call("GET", "policies/kept")).toEqual(saved);
  });

  test("a token is reachable only under its own identity", async () => {
    const { token, tokenId } = await api.addIdentity("owner");
    await api.addIdentity("neighbour");
    expect(await statusOf("DELETE", `identities/neighbour/tokens/${tokenId}`)).toBe(404);
    expect(await statusOf("GET", `identities/owner/tokens/${randomUUID()}`)).toBe(404);
    expect((await api.request("DELETE", `identities/owner/tokens/${token}`)).text).not.toContain(token);
    expect(await api.call("GET", `identities/owner/tokens/${tokenId}`)).not.toHaveProperty("token");
  });

  test("an organization is deleted only when empty, and default never", async () => {
    const inside = { headers: { "x-org-id": "busy" } };
    await api.call("POST", "organizations", { name: "busy" });
    await api.call("POST", "groups", { name: "g" }, inside);
    expect(await statusOf("DELETE", "organizations/busy")).toBe(409);
    await api.call("DELETE", "groups/g", undefined, inside);
    expect(await statusOf("DELETE", "organizations/busy")).toBe(200);
    expect(await statusOf("GET", "groups", undefined, inside)).toBe(404);
    expect(await statusOf("DELETE", "organizations/default")).toBe(409);
    expect(await statusOf("PATCH", "organizations/default", { name: "main" })).toBe(409);
  });
});
