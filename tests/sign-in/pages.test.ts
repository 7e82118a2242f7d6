import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { Browser, controlForSignIn, newAddress, openLogin, PASSWORD } from "./visitor.ts";

const ADA = { name: "ada", password: PASSWORD };

describe.runIf(needs("postgresql"))("the sign-in pages", () => {
  let control;
  beforeAll(async () => {
    control = await controlForSignIn();
    await control.addPerson("ada");
  });

  test("name what is approved as text, under a strict policy, and give the token once", async () => {
    const browser = new Browser();
    const { page, finish, code } = await openLogin(control, browser, { machine: '"><script>alert(1)</script>' });
    expect(page.text).toContain("&#60;script&#62;alert(1)");
    expect(page.text).not.toContain("<script");
    expect(page.text).toMatch(new RegExp(`${code}.*2001:db8:.*not this browser`, "s"));
    expect(page.headers.get("content-security-policy")).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);

    const again = await browser.submit(page, { ...ADA, password: "wrong" });
    expect([again.status, (await finish()).body.state]).toEqual([401, "pending"]);
    expect((await browser.submit(again, ADA)).text).toContain("Approved");
    const replies = await Promise.all([finish(), finish()]);
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 404]);
    expect(await control.statusOfToken(replies.find(({ body }) => body.token).body.token)).toBe(200);
  });

  test("refuse a form that another site sends", async () => {
    const browser = new Browser();
    const { page, finish } = await openLogin(control, browser);
    expect((await new Browser().submit(page, ADA)).status).toBe(403);
    expect((await new Browser().submit(page, { ...ADA, csrf: "" })).status).toBe(403);
    expect((await browser.submit(page, { ...ADA, csrf: "other" })).status).toBe(403);
    expect((await browser.submit(page, ADA, { "sec-fetch-site": "same-site" })).status).toBe(403);
    expect((await finish()).body.state).toBe("pending");
  });

  test("a login by browser gives nothing to a machine that the browser does not reach", async () => {
    const browser = new Browser((url) => url.includes("approval="));
    const { page, finish } = await openLogin(control, browser, { loopback_port: 4321 });
    const next = new URL((await browser.submit(page, ADA)).url);
    expect(next.host).toBe("127.0.0.1:4321");
    for (const approval of ["", "guess"]) expect((await finish({ approval })).body.state).toBe("pending");
    expect((await finish({ approval: next.searchParams.get("approval") })).body.identity).toBe("ada");
  });

  test("a login that was denied, expired or overtaken by a reset stays so", async () => {
    const browser = new Browser();
    const denied = await openLogin(control, browser);
    await browser.submit(denied.page, { deny: "yes" });
    expect((await browser.submit(denied.page, ADA)).status).toBe(404);
    expect((await denied.finish()).body.error.message).toMatch(/denied/);

    const approved = await openLogin(control, browser);
    await browser.submit(approved.page, ADA);
    await control.api.call("POST", "identities/ada/password", { password: PASSWORD });
    expect((await approved.finish()).status).toBe(404);

    const late = await openLogin(control, browser);
    await control.store.query("update pending_logins set expires_at = now()");
    expect([(await browser.submit(late.page, ADA)).status, (await late.finish()).status]).toEqual([404, 404]);
  });

  test("codes cannot be guessed at leisure", async () => {
    const init = { headers: { "x-forwarded-for": newAddress() } };
    const statuses = [];
    for (let n = 0; n < 21; n++) statuses.push((await fetch(`${control.url}/sign-in?code=%00${n}`, init)).status);
    expect(statuses).toEqual([...Array(20).fill(404), 429]);
  });
});
