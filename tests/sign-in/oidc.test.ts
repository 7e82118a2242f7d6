import { once } from "node:events";
import { cleanUpLater } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { freePort } from "@gate/testing/ports";
import Provider from "oidc-provider";
import { beforeAll, describe, expect, test } from "vitest";
import { registerConnector } from "../control/control.ts";
import { Browser, controlForSignIn, openLogin, PASSWORD } from "./visitor.ts";

const CLIENT = { client_id: "gate", client_secret: "client Secret+/%" };

describe.runIf(needs("postgresql"))("OIDC, against oidc-provider", () => {
  const people = {};
  let control;
  let api;
  let issuer;

  beforeAll(async () => {
    const [port, providerPort] = [await freePort(), await freePort()];
    const public_url = `http://127.0.0.1:${port}`;
    issuer = `http://127.0.0.1:${providerPort}`;
    const provider = new Provider(issuer, {
      clients: [{ ...CLIENT, redirect_uris: [`${public_url}/sign-in/callback`] }],
      claims: { profile: ["preferred_username"], email: ["email", "email_verified"], groups: ["groups"] },
      ttl: { Interaction: 600, Session: 600, Grant: 600, AccessToken: 600, IdToken: 600 },
      pkce: { required: () => true },
      findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...people[sub] }) }),
    });
    const server = provider.listen(providerPort, "127.0.0.1");
    await once(server, "listening");
    cleanUpLater(() => server.close().closeAllConnections());

    const corp = {
      name: "corp",
      issuer,
      ...CLIENT,
      scopes: ["profile", "email", "groups"],
      allowed_groups: ["Staff"],
      groups: { dba: "Database Admins", staff: ["Staff"] },
      roles: { admin: ["Owners"], readonly: ["Owners", "Auditors"] },
    };
    const down = { name: "down", issuer: `http://127.0.0.1:${await freePort()}`, ...CLIENT };
    control = await controlForSignIn({ listen_addr: `127.0.0.1:${port}`, public_url, sign_in: { oidc: [corp, down] } });
    ({ api } = control);
  });

  async function signIn(sub, claims, browser = new Browser()) {
    people[sub] = { groups: ["Staff"], ...claims };
    const { page, finish } = await openLogin(control, browser);
    const loginForm = await browser.submit(page, { provider: "corp" });
    const consent = await browser.submit(loginForm, { login: sub, password: "any" });
    const end = await browser.submit(consent, {});
    return { ...end, finish, token: (await finish()).body.token };
  }

  test("creates an identity, and gives and takes its groups and role at every sign-in", async () => {
    const connector = await registerConnector(control, "edge");
    const nextSnapshot = connector.watch();
    const ada = { preferred_username: "ada", email: "ada@corp.test" };
    const { token } = await signIn("1", { ...ada, groups: ["Staff", "Owners", "Database Admins", "Unmapped"] });
    const identity = { email: "ada@corp.test", type: "human", role: "admin", groups: ["dba", "staff"] };
    expect(await api.call("GET", "identities/ada", undefined, { token })).toMatchObject(identity);
    expect(await api.call("GET", "identities/ada/account")).toMatchObject({ source: issuer, subject: "1" });

    await api.call("POST", "groups", { name: "by-hand" });
    await api.call("PATCH", "identities/ada", { groups: ["by-hand", "dba", "staff"] });
    await signIn("1", { ...ada, preferred_username: "renamed" });
    expect(await api.call("GET", "identities/ada")).toMatchObject({ role: "user", groups: ["by-hand", "staff"] });
    expect((await api.request("GET", "groups", undefined, { token })).status).toBe(403);
    await nextSnapshot(({ identities }) => String(identities[0]?.groups) === "by-hand,staff");
    expect((await api.findEvent({ identity: "ada", q: "MapIdentity" })).request).toContain('"role":"user"');

    const expelled = await signIn("1", { ...ada, groups: ["Owners"] });
    expect([expelled.status, expelled.token, await control.statusOfToken(token)]).toEqual([401, "", 401]);
    expect(await api.call("GET", "identities/ada")).toMatchObject({ role: "user", groups: ["by-hand"] });
  });

  test("takes over no identity of another source or subject, until an admin links it", async () => {
    await control.addPerson("boss", { role: "admin" });
    await api.call("POST", "identities", { name: "plain" });
    for (const name of ["BOSS", "plain", "ada"]) {
      expect(await signIn("2", { preferred_username: name })).toMatchObject({ status: 401, token: "" });
    }
    await api.call("POST", "identities/boss/account", { provider: "corp" });
    expect(await control.statusOfToken((await signIn("2", { preferred_username: "boss" })).token)).toBe(200);
    expect((await signIn("3", { preferred_username: "boss" })).status).toBe(401);
    expect((await control.signIn("boss")).status).toBe(401);
    expect((await api.request("POST", "identities/boss/password", { password: PASSWORD })).status).toBe(409);
    expect((await api.request("POST", "identities/plain/account", { provider: "corp", subject: "2" })).status).toBe(
      409,
    );
  });

  test("refuses outsiders, unverified addresses as names, and disabled identities", async () => {
    expect((await signIn("4", { preferred_username: "outsider", groups: [] })).status).toBe(401);
    expect((await api.request("GET", "identities/outsider")).status).toBe(404);
    expect((await signIn("5", { email: "ceo@corp.test", email_verified: false })).status).toBe(401);
    expect((await signIn("5", { email: "cy@corp.test", email_verified: true })).status).toBe(200);
    await api.call("PATCH", "identities/cy@corp.test", { disabled: true });
    expect((await signIn("5", { email: "cy@corp.test" })).text).toContain("disabled");
  });

  test("an answer counts only in the browser that asked, with its state, and once", async () => {
    const toCallback = async () => {
      const stopped = new Browser((url) => url.includes("/sign-in/callback?"));
      const trip = await signIn("6", { preferred_username: "dee" }, stopped);
      const resume = (url) => Object.assign(new Browser(), { cookies: new Map(stopped.cookies) }).open(url);
      return { ...trip, resume };
    };
    const [mine, theirs] = [await toCallback(), await toCallback()];
    expect((await new Browser().open(mine.url)).status).toBe(400);
    expect((await theirs.resume(mine.url)).status).toBe(400);
    const stolenCode = mine.url.replace(/state=[\w-]+/, /state=[\w-]+/.exec(theirs.url)[0]);
    expect((await theirs.resume(stolenCode)).text).toContain("invalid_grant");
    expect((await theirs.finish()).body.state).toBe("pending");
    expect((await theirs.resume(theirs.url)).status).toBe(200);
    expect((await theirs.resume(theirs.url)).status).toBe(404);
    expect(await api.findEvent({ kind: "auth", decision: "block", q: "Oidc" })).toMatchObject({
      reason: "corp refused the sign-in: invalid_grant",
    });
  });

  test("a provider that is down is named, and no secret is logged", async () => {
    const browser = new Browser();
    const { page } = await openLogin(control, browser);
    const failed = await browser.submit(page, { provider: "down" });
    expect(failed).toMatchObject({ status: 503, text: expect.stringContaining("gave no valid answer") });
    expect(control.logs.join()).not.toMatch(/Secret|eyJ/);
  });
});
