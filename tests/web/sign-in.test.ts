import { once } from "node:events";
import { readFileSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:https";
import { needs } from "@gate/testing/needs";
import { TOTP } from "otpauth";
import { beforeAll, describe, expect, test } from "vitest";
import { issueCertificate } from "../support/certificates.ts";
import { cleanUpLater } from "../support/cleanup.ts";
import { startControl } from "../support/gate.ts";
import { freePort } from "../support/ports.ts";
import { addPerson, JOURNEY, PASSWORD, Visitor } from "./browser.ts";
import { startProvider } from "./provider.ts";

describe.runIf(needs("postgresql", "chromium"))("signing in to the web UI", JOURNEY, () => {
  let control;
  let provider;

  beforeAll(async () => {
    const address = `127.0.0.1:${await freePort()}`;
    const url = `http://${address}`;
    provider = await startProvider(url);
    const config = { public_url: url, sign_in: { oidc: [provider.setting] } };
    control = await startControl({ config, port: Number(new URL(url).port) });
    await addPerson(control, "ada", { role: "admin" });
  });

  test("a password opens the view that was asked for, and signing out ends the token", async () => {
    const ada = await Visitor.open(`${control.url}/groups`);
    ada.expectComplaint(/401.*sign-in\/password/);
    await ada.fill({ Name: "ada", Password: "not the password" });
    await ada.press("Sign in");
    await ada.sees("The name or the password is wrong");
    await ada.checkAccessibility("sign-in");
    await ada.fill({ Password: PASSWORD });
    await ada.page.keyboard.press("Enter");
    await ada.press("Add group");
    await ada.fill({ Name: "support" });
    await ada.submit("Save");
    await ada.row("support").waitFor();

    const tokens = async () => (await control.api.call("GET", "identities/ada/tokens")).tokens.length;
    const before = await tokens();
    await ada.press("Sign out");
    await ada.sees("Sign in to Gate");
    expect(await tokens()).toBe(before - 1);
    expect((await ada.page.context().cookies()).map(({ name }) => name)).toEqual([]);
  });

  test("the first load is under 250 KB, from control alone, and under a strict policy", async () => {
    const ada = await Visitor.signedIn(control, "ada", "/overview");
    await ada.sees("Busiest resources");
    const loads = await ada.page.evaluate(async () => {
      await document.fonts.ready;
      const entries = [...performance.getEntriesByType("navigation"), ...performance.getEntriesByType("resource")];
      return entries.map(({ name, encodedBodySize }) => ({ name, encodedBodySize }));
    });
    expect(loads.filter(({ name }) => !name.startsWith(control.url))).toEqual([]);
    const bytes = loads.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0);
    expect(bytes).toBeGreaterThan(100_000);
    expect(bytes).toBeLessThan(250_000);

    ada.expectComplaint(/Content Security Policy/);
    await ada.page.evaluate(() =>
      document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" })),
    );
    expect(await ada.page.evaluate("window.ran")).toBeUndefined();
  });

  test("neither half of a session works alone, and no script sees a token", async () => {
    const ada = await Visitor.open(control.url);
    await ada.fill({ Name: "ada", Password: PASSWORD });
    const replied = ada.page.waitForResponse(/sign-in\/password/);
    await ada.press("Sign in");
    expect(await (await replied).json()).toMatchObject({ state: "signed_in", token: "" });
    const [held] = await ada.page.context().cookies();
    expect(held).toMatchObject({ name: "gate_session", httpOnly: true, sameSite: "Lax" });

    const cookie = `${held.name}=${held.value}`;
    const key = await ada.page.evaluate(() => localStorage.getItem("gate.browser-key"));
    const statusWith = async (headers) =>
      (await control.api.request("GET", "me", undefined, { token: null, headers })).status;
    expect(await statusWith({ cookie, "x-gate-browser-key": key })).toBe(200);
    for (const headers of [
      { cookie },
      { "x-gate-browser-key": key },
      { cookie, "x-gate-browser-key": "A".repeat(43) },
      { cookie, "x-gate-browser-key": key, "sec-fetch-site": "same-site" },
      { authorization: `Bearer ${held.value}` },
    ]) {
      expect(await statusWith(headers), Object.keys(headers).join()).toBe(401);
    }
    for (const path of ["key", "provider", "end"]) {
      const body = new URLSearchParams({ key: control.rootKey, provider: "corp" });
      const reply = await fetch(`${control.url}/session/${path}`, { method: "POST", headers: { cookie }, body });
      expect([reply.status, reply.headers.get("set-cookie")]).toEqual([403, null]);
    }
  });

  test("a person sets up an authenticator, is then asked for its code, and is shown out when disabled", async () => {
    await addPerson(control, "tom");
    const tom = await Visitor.signedIn(control, "tom", "/account");
    await tom.press("Set up authenticator");
    await tom.fill({ "Current password": PASSWORD });
    await tom.press("Continue");
    await tom.press("Copy the secret");
    const app = new TOTP({ secret: await tom.clipboard() });
    await tom.checkAccessibility("authenticator");
    await tom.fill({ "Authenticator code": app.generate() });
    await tom.submit("Turn on");
    await tom.press("Sign out");

    await tom.sees("Sign in to Gate");
    await tom.fill({ Name: "tom", Password: PASSWORD });
    await tom.press("Sign in");
    // A code works once, so this is the next one.
    await tom.fill({ "Authenticator code": app.generate({ timestamp: Date.now() + 30_000 }) });
    await tom.press("Sign in");
    await tom.sees("No resources yet");

    tom.expectComplaint(/401/);
    await control.api.call("PATCH", "identities/tom", { disabled: true });
    await tom.sees("Sign in to Gate");
  });

  test("a provider signs a person in at the view that was asked for, or says why not", async () => {
    Object.assign(provider.person, { name: "olga", groups: [] });
    const olga = await Visitor.open(`${control.url}/history?q=orders`);
    await olga.press("Continue with corp");
    await olga.page.getByRole("alert").filter({ hasText: /group/ }).waitFor();

    provider.person.groups = ["Staff"];
    await olga.page.goto(`${control.url}/history?q=orders`);
    await olga.press("Continue with corp");
    await olga.sees("No requests here");
    expect(olga.page.url()).toBe(`${control.url}/history?q=orders`);
  });

  test("a link signs in once, and a link's own words are not shown", async () => {
    const { url } = await control.api.call("POST", "identities/ada/sign-in-link");
    const first = await Visitor.open(url);
    await first.sees("Four steps from here");
    expect(first.page.url()).not.toContain("link=");

    const second = await Visitor.open(`${control.url}/inbox#problem=Call+this+number&state=`);
    second.expectComplaint(/404.*sign-in\/finish/);
    await second.sees("Sign in to Gate");
    expect(await second.page.getByRole("alert").count()).toBe(0);
    await second.page.goto(url);
    await second.sees("This link has been used or has expired");
  });

  test.runIf(needs("openssl"))(
    "behind a proxy with TLS and a path, deep links work and the cookie is secure",
    async () => {
      const port = await freePort();
      const url = `https://127.0.0.1:${port}/tools/gate`;
      const [inner, { certFile, keyFile }] = await Promise.all([
        startControl({ config: { public_url: url } }),
        issueCertificate("IP:127.0.0.1"),
      ]);
      const proxy = createServer({ cert: readFileSync(certFile), key: readFileSync(keyFile) }, (incoming, response) => {
        const { method, headers } = incoming;
        if (!incoming.url.startsWith("/tools/gate/")) return response.writeHead(404).end();
        const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
        incoming.pipe(
          request(inner.url + incoming.url.slice("/tools/gate".length), { method, headers }, relay).on("error", () =>
            response.destroy(),
          ),
        );
      });
      await once(proxy.listen(port, "127.0.0.1"), "listening");
      cleanUpLater(() => proxy.close().closeAllConnections());

      await addPerson(inner, "pia@corp.test", { role: "readonly" });
      const pia = await Visitor.signedIn({ url }, "pia@corp.test", "/identities/pia@corp.test", {
        ignoreHTTPSErrors: true,
      });
      await pia.sees("Own grants");
      await pia.go("Identities");
      await pia.fill({ "Search by name": "pia" });
      await pia.page.waitForURL(`${url}/identities?q=pia`);
      expect(await pia.page.context().cookies()).toMatchObject([{ name: "__Host-gate_session", secure: true }]);
    },
  );
});
