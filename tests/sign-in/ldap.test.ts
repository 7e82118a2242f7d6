import { join } from "node:path";
import { issueCertificate } from "@gate/testing/certificates";
import { tempDir, tempFile } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { freePort, isListening } from "@gate/testing/ports";
import { Program, run, stdoutOf } from "@gate/testing/processes";
import { until } from "@gate/testing/until";
import { URI } from "otpauth";
import { beforeAll, describe, expect, test } from "vitest";
import { Visitor } from "../web/browser.ts";
import { Browser, controlForSignIn, openLogin, PASSWORD } from "./visitor.ts";

const BASE = "dc=corp,dc=test";
const MANAGER = { bind_dn: `cn=manager,${BASE}`, bind_password: "manager-Secret" };
const ROOT = `dn: ${BASE}\nobjectClass: dcObject\nobjectClass: organization\no: corp\n`;

const dnOf = (uid) => `cn=${uid} (*)\\, Jr,${BASE}`;
const person = (uid) =>
  `dn: ${dnOf(uid)}\nobjectClass: inetOrgPerson\nsn: x\nuid: ${uid}\nmail: ${uid}@corp.test\nuserPassword: ${uid}-Secret\n`;
const group = (cn, ...uids) =>
  `dn: cn=${cn},${BASE}\nobjectClass: groupOfNames\n${uids.map((uid) => `member: ${dnOf(uid)}\n`).join("")}`;

/** It takes nothing without TLS, and like Active Directory lets a bind with no password succeed. */
async function startSlapd(security = "tls=1") {
  const { caFile, certFile, keyFile } = await issueCertificate("IP:127.0.0.1");
  const [port, tlsPort] = [await freePort(), await freePort()];
  const folder = tempDir();
  const config = `${["core", "cosine", "inetorgperson", "nis"].map((name) => `include /etc/ldap/schema/${name}.schema`).join("\n")}
modulepath /usr/lib/ldap
moduleload back_mdb
pidfile ${join(folder, "pid")}
TLSCertificateFile ${certFile}
TLSCertificateKeyFile ${keyFile}
allow bind_anon_dn
security ${security}
database mdb
dbnosync
directory ${folder}
suffix ${BASE}
rootdn ${MANAGER.bind_dn}
rootpw ${MANAGER.bind_password}
`;
  const [url, tlsUrl] = [`ldap://127.0.0.1:${port}`, `ldaps://127.0.0.1:${tlsPort}`];
  new Program("/usr/sbin/slapd", ["-d0", "-f", tempFile("slapd.conf", config), "-h", `${url} ${tlsUrl}`]);
  await until("slapd", () => isListening(tlsPort));
  const login = ["-x", "-H", tlsUrl, "-D", MANAGER.bind_dn, "-w", MANAGER.bind_password];
  const modify = (...records) =>
    stdoutOf(run("ldapmodify", ["-a", ...login], { input: records.join("\n"), env: { LDAPTLS_CACERT: caFile } }));
  return { url, tlsUrl, caFile, modify };
}

describe.runIf(needs("postgresql", "slapd", "openssl"))("LDAP, against slapd", () => {
  let slapd;
  let control;
  let api;
  const controlWith = (settings) => {
    const ldap = { url: slapd.url, ca_file: slapd.caFile, ...MANAGER, user_base: BASE, group_base: BASE, ...settings };
    return controlForSignIn({ store: control?.store, sign_in: { ldap } });
  };

  beforeAll(async () => {
    slapd = await startSlapd();
    await slapd.modify(ROOT, ...["ada", "bob", "boss", "cy"].map(person), group("dba", "ada", "bob", "cy"));
    const dba = `CN=dba, ${BASE}`;
    control = await controlWith({ groups: { dba }, roles: { editor: dba } });
    ({ api } = control);
  });

  test("creates an identity over StartTLS, and gives and takes its groups and role", async () => {
    expect((await control.signIn("ADA", "ada-Secret")).body).toMatchObject({ identity: "ada", role: "editor" });
    expect(await api.call("GET", "identities/ada")).toMatchObject({ email: "ada@corp.test", groups: ["dba"] });
    await slapd.modify(`dn: cn=dba,${BASE}\nchangetype: modify\ndelete: member\nmember: ${dnOf("ada")}\n`);
    await control.signIn("ada", "ada-Secret");
    expect(await api.call("GET", "identities/ada")).toMatchObject({ role: "user", groups: [] });
  });

  test.runIf(needs("chromium"))("signs a person in to the web UI", async () => {
    const ada = await Visitor.open(`${control.url}/account`);
    await ada.sees("Your directory account works here too");
    await ada.fill({ Name: "ada", Password: "ada-Secret" });
    await ada.press("Sign in");
    await ada.sees("ada@corp.test");
    expect(await ada.page.getByRole("button", { name: "Change password" }).count()).toBe(0);
  });

  test("refuses wrong and empty passwords, and filter syntax as a name", async () => {
    const guesses = [
      ["ada", "wrong"],
      ["nobody", "wrong"],
      ...["ad*", "*", "ada)(uid=*"].map((name) => [name, "ada-Secret"]),
    ];
    const replies = await Promise.all(guesses.map((guess) => control.signIn(...guess)));
    expect(new Set(replies.map(({ status, text }) => `${status} ${text}`)).size).toBe(1);
    expect(replies[0].status).toBe(401);
    expect((await control.signIn("ada", "")).status).toBe(400);

    const browser = new Browser();
    const { page } = await openLogin(control, browser);
    expect((await browser.submit(page, { name: "ada", password: "" })).status).toBe(401);
  });

  test("takes over neither a local identity nor that of an earlier holder of the name", async () => {
    await control.addPerson("boss", { role: "admin" });
    expect((await control.signIn("boss", "boss-Secret")).status).toBe(401);
    expect((await control.signIn("boss", PASSWORD)).status).toBe(200);
    expect((await control.signIn("bob", "bob-Secret")).status).toBe(200);
    await slapd.modify(`dn: ${dnOf("bob")}\nchangetype: delete\n`, person("bob"));
    expect((await control.signIn("bob", "bob-Secret")).body.error.message).toMatch(/belongs to an identity/);
  });

  test("TOTP holds for a directory's password too", async () => {
    const { token } = (await control.signIn("ada", "ada-Secret")).body;
    const { uri } = await api.call("POST", "me/totp", { password: "ada-Secret" }, { token });
    await api.call("POST", "me/totp/confirm", { totp_code: URI.parse(uri).generate() }, { token });
    expect((await control.signIn("ada", "ada-Secret")).body.state).toBe("needs_totp");
  });

  test("works over ldaps, and a membership ends with its mapping", async () => {
    await control.signIn("cy", "cy-Secret");
    expect((await api.call("GET", "identities/cy")).groups).toEqual(["dba"]);
    expect((await (await controlWith({ url: slapd.tlsUrl })).signIn("cy", "cy-Secret")).status).toBe(200);
    expect((await api.call("GET", "identities/cy")).groups).toEqual([]);
  });

  test("a directory that takes no password without TLS is at fault, and not the password", async () => {
    const { url, modify } = await startSlapd("simple_bind=128");
    await modify(ROOT, person("cy"));
    const plain = await controlWith({ url, start_tls: false, bind_dn: "", bind_password: "" });
    expect((await plain.signIn("cy", "cy-Secret")).status).toBe(503);
    expect(plain.logs.join()).toMatch(/confidentiality required/);
  });

  test.each(["url", "tlsUrl"])(
    "trusts no unknown certificate at %s, and local passwords go on working",
    async (key) => {
      const wary = await controlWith({ url: slapd[key], ca_file: "" });
      for (const name of ["cy", "boss", "nobody"]) expect((await wary.signIn(name, "cy-Secret")).status).toBe(503);
      expect((await wary.signIn("boss", PASSWORD)).status).toBe(200);
      expect(wary.logs.join()).toMatch(/certificate/);
      expect(wary.logs.join()).not.toContain("Secret");
    },
  );
});
