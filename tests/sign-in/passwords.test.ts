import { SignInService } from "@gate/shared/gen/gate/v1/sign_in_pb";
import { needs } from "@gate/testing/needs";
import { status } from "@grpc/grpc-js";
import { TOTP, URI } from "otpauth";
import { beforeAll, describe, expect, test } from "vitest";
import { grpcClient, registerConnector, runControl } from "../control/control.ts";
import { controlForSignIn, newAddress, PASSWORD } from "./visitor.ts";

const times = (count, work) => Promise.all(Array.from({ length: count }, (_, index) => work(index)));
const countOf = (replies, wanted) => replies.filter((reply) => reply.status === wanted).length;

describe.runIf(needs("postgresql"))("local passwords", () => {
  let control;
  let api;
  let signIn;
  const tokenOf = async (name) => (await signIn(name)).body.token;

  beforeAll(async () => {
    control = await controlForSignIn();
    ({ api, signIn } = control);
  });

  test("a sign-in gives an expiring token with the identity's role, which connectors learn of", async () => {
    const connector = await registerConnector(control, "edge");
    await control.addPerson("ada", { role: "readonly" });
    const { body } = await signIn(" ADA ", PASSWORD, { from: "192.0.2.7" });
    expect(body).toMatchObject({ state: "signed_in", identity: "ada", role: "readonly", organization: "default" });
    expect((Date.parse(body.expires_at) - Date.now()) / 3600_000).toBeCloseTo(12, 1);
    await api.call("GET", "groups", undefined, { token: body.token });
    expect((await connector.snapshot()).identities[0].tokens.map(({ id }) => id)).toEqual([body.token_id]);
    const event = await api.findEvent({ kind: "auth", identity: "ada" });
    expect(event).toMatchObject({ decision: "allow", client_ip: "192.0.2.7" });
    expect((await control.store.query("select password_hash from accounts"))[0].password_hash).toMatch(/^\$argon2id\$/);

    await api.call("POST", "sign-out", {}, { token: body.token });
    expect(await control.statusOfToken(body.token)).toBe(401);
  });

  test("gRPC serves it too, and both take only small requests", async () => {
    const rpc = grpcClient(control, SignInService, null, { headers: { "x-forwarded-for": "192.0.2.8" } });
    expect((await rpc.signInWithPassword({ name: "ada", password: PASSWORD })).identity).toBe("ada");
    expect((await api.findEvent({ kind: "auth", identity: "ada" })).client_ip).toBe("192.0.2.8");
    const password = "x".repeat(40_000);
    await expect(rpc.signInWithPassword({ password })).rejects.toMatchObject({ code: status.RESOURCE_EXHAUSTED });
    expect((await signIn("ada", password)).status).toBe(413);
  });

  test("failures look alike, and leave no secret anywhere", async () => {
    await api.call("POST", "identities", { name: "no-password" });
    await control.addPerson("gone", { disabled: true });
    const names = ["ada", "nobody", "no-password", "gone", "typed-Secret-1", "typed Secret 2"];
    const replies = await Promise.all(names.map((name) => signIn(name, "wrong Secret")));
    expect(new Set(replies.map((reply) => `${reply.status} ${reply.text}`)).size).toBe(1);
    expect((await signIn("gone")).body.error.message).toMatch(/disabled/);

    const { events } = await api.call("GET", "audit?kind=auth&decision=block&q=SignInWithPassword");
    expect(events.filter(({ identity }) => identity === "gate:anonymous")).toHaveLength(3);
    const kept = [await control.store.query("select * from sign_in_attempts"), await api.call("GET", "audit")];
    expect(JSON.stringify([kept, control.logs])).not.toMatch(/Secret|horse/);
  });

  test("a name is looked for in the chosen organization alone", async () => {
    await api.call("POST", "organizations", { name: "other" });
    const headers = { "x-org-id": "other" };
    expect((await control.post("sign-in/password", { name: "ada", password: PASSWORD }, { headers })).status).toBe(401);
  });

  test("guesses are limited across replicas, and lock out neither another address nor a known device", async () => {
    await control.addPerson("target");
    const replica = await controlForSignIn({ store: control.store });
    const from = newAddress();
    const { device_key } = (await signIn("target", PASSWORD, { from })).body;
    const guesses = await times(24, (n) => [control, replica][n % 2].signIn("target", `guess ${n}`, { from }));
    expect([countOf(guesses, 401), countOf(guesses, 429)]).toEqual([10, 14]);
    expect((await signIn("TARGET", PASSWORD, { from: from.replace(/1$/, "2") })).status).toBe(429);
    expect((await signIn("target", PASSWORD, { from, device_key: "x".repeat(43) })).status).toBe(429);
    expect((await signIn("target", PASSWORD, { from, device_key })).status).toBe(200);
    expect((await signIn("target")).status).toBe(200);
    expect((await signIn("ada", PASSWORD, { from })).status).toBe(200);

    await control.store.query("update sign_in_attempts set expires_at = now()");
    expect((await signIn("target", PASSWORD, { from })).status).toBe(200);
  });

  test("guesses from many addresses leave each one try, and the owner still gets in", async () => {
    await control.addPerson("famous");
    await times(50, () => signIn("famous", "guess"));
    const from = newAddress();
    expect((await signIn("famous", "guess", { from })).status).toBe(401);
    expect((await signIn("famous", "guess", { from })).status).toBe(429);
    expect((await signIn("famous")).status).toBe(200);
  });

  test("one address cannot try name after name", async () => {
    const from = newAddress();
    await signIn("first", "guess", { from });
    await control.store.query("update sign_in_attempts set count = 100 where key like 'address %' and count > 0");
    expect((await signIn("second", "guess", { from })).status).toBe(429);
  });

  test("X-Forwarded-For counts only from a trusted proxy", async () => {
    const direct = await runControl({ store: control.store });
    await direct.api.request("GET", "policies", undefined, { token: "x", headers: { "x-forwarded-for": "192.0.2.9" } });
    expect((await api.findEvent({ kind: "auth", q: "ListPolicies" })).client_ip).toBe("127.0.0.1");
  });

  test("refused keys are audited, but not without end", async () => {
    const headers = { "x-forwarded-for": newAddress() };
    await times(60, () => api.request("GET", "grants", undefined, { token: "gate_key_Secret", headers }));
    const { events } = await api.call("GET", "audit?kind=auth&q=ListGrants");
    expect(events.length).toBeGreaterThanOrEqual(30);
    expect(events.length).toBeLessThan(60);
    expect(JSON.stringify(events)).not.toContain("Secret");

    const { token } = await api.call("POST", "identities/gone/tokens");
    await control.statusOfToken(token);
    expect(await api.findEvent({ kind: "auth", q: "GetMe" })).toMatchObject({ identity: "gone", decision: "block" });
  });

  test("a change of password needs the old one, and ends the other sign-ins", async () => {
    await control.addPerson("bob");
    const [token, other] = [await tokenOf("bob"), await tokenOf("bob")];
    const given = await api.call("POST", "identities/bob/tokens");
    const changeBy = async (token, password, new_password) =>
      (await api.request("POST", "me/password", { password, new_password }, { token })).status;
    expect(await changeBy(token, "wrong", "caf\u00e9 au lait 123")).toBe(400);
    expect(await changeBy(token, PASSWORD, "short")).toBe(400);
    expect(await changeBy(given.token, PASSWORD, "caf\u00e9 au lait 123")).toBe(403);
    expect(await changeBy(token, PASSWORD, "caf\u00e9 au lait 123")).toBe(200);
    expect(await Promise.all([token, other, given.token].map(control.statusOfToken))).toEqual([200, 401, 200]);
    expect((await signIn("bob")).status).toBe(401);
    expect((await signIn("bob", "cafe\u0301 au lait 123")).status).toBe(200);

    await api.call("POST", "identities/bob/password", { password: PASSWORD });
    expect(await control.statusOfToken(token)).toBe(401);
    await api.call("DELETE", "identities/bob/account");
    expect((await signIn("bob")).status).toBe(401);
  });

  test("a machine gets no password", async () => {
    await api.call("POST", "identities", { name: "robot", type: "machine" });
    expect((await api.request("POST", "identities/robot/password", { password: PASSWORD })).status).toBe(409);
  });

  test("TOTP counts once confirmed, takes each code once, and can be reset", async () => {
    await control.addPerson("eve");
    const token = await tokenOf("eve");
    const own = (path, body) => api.request("POST", `me/${path}`, body, { token });
    const app = URI.parse((await own("totp", { password: PASSWORD })).body.uri);
    const now = Date.now();
    const code = (steps) => TOTP.generate({ secret: app.secret, timestamp: now + steps * 30_000 });
    expect((await signIn("eve")).body.state).toBe("signed_in");
    expect((await own("totp/confirm", { totp_code: code(9) })).status).toBe(400);
    expect((await own("totp/confirm", { totp_code: code(0) })).status).toBe(200);

    expect((await signIn("eve")).body).toMatchObject({ state: "needs_totp", token: "" });
    expect((await signIn("eve", PASSWORD, { totp_code: code(0) })).status).toBe(401);
    const racers = await times(3, () => signIn("eve", PASSWORD, { totp_code: code(1) }));
    expect([countOf(racers, 200), countOf(racers, 401)]).toEqual([1, 2]);
    expect((await own("totp", { password: PASSWORD })).status).toBe(409);
    expect((await own("totp/remove", { password: PASSWORD })).status).toBe(400);
    const guesses = await times(5, () => signIn("eve", PASSWORD, { totp_code: code(9) }));
    expect(countOf(guesses, 429)).toBe(3);
    await api.findEvent({ identity: "eve", decision: "block" }, ({ reason }) => reason.includes("too many"));

    await api.call("POST", "identities/eve/password", { password: PASSWORD });
    expect(await api.call("GET", "identities/eve/account")).toMatchObject({ source: "password", has_totp: true });
    await api.call("POST", "identities/eve/reset-totp");
    expect((await signIn("eve")).body.state).toBe("signed_in");
  });
});
