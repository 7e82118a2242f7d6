import { expect, test } from "vitest";
import { controlConfigSchema } from "../config.ts";

const provider = { name: "corp", issuer: "https://id.example.com", client_id: "gate" };
const directory = { url: "ldap://ldap.example.com", user_base: "dc=corp" };

test.each([
  [{ oidc: [{ ...provider, issuer: "http://id.example.com" }] }, "sign_in.oidc.0.issuer"],
  [{ oidc: [provider, provider] }, "sign_in.oidc"],
  [{ oidc: [{ ...provider, roles: { root: ["x"] } }] }, "sign_in.oidc.0.roles"],
  [{ oidc: [{ ...provider, groups: { "a b": "x" } }] }, "sign_in.oidc.0.groups.a b"],
  [{ ldap: { ...directory, start_tls: false } }, "sign_in.ldap.start_tls"],
  [{ ldap: { ...directory, bind_dn: "cn=gate" } }, "sign_in.ldap.bind_password"],
  [{ ldap: { ...directory, user_filter: "(uid=%s)" } }, "sign_in.ldap.user_filter"],
])("%j is refused at %s", (sign_in, key) => {
  const { error } = controlConfigSchema.safeParse({ public_url: "https://gate.example.com", sign_in });
  expect(error?.issues.map(({ path }) => path.join("."))).toEqual([key]);
});

test("OIDC needs public_url", () => {
  expect(controlConfigSchema.safeParse({ sign_in: { oidc: [provider] } }).error?.issues[0].path).toEqual([
    "public_url",
  ]);
});
