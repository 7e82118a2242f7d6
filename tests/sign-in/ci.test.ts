import { once } from "node:events";
import { createServer } from "node:http";
import { cleanUpLater, tempDir } from "@gate/testing/cleanup";
import { runGate } from "@gate/testing/cli";
import { needs } from "@gate/testing/needs";
import { until } from "@gate/testing/until";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { beforeAll, describe, expect, test } from "vitest";
import { controlForSignIn } from "./visitor.ts";

const JOB = { sub: "repo:acme/policies:ref:refs/heads/main", repository: "acme/policies", ref: "refs/heads/main" };

/** Signs a job's tokens, publishes its keys, and hands tokens out as GitHub's runner does. */
async function startIssuer() {
  const server = createServer(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, issuer.url);
    issuer.requests++;
    const isJob = request.headers.authorization === "Bearer runner-key";
    const replies = {
      "/.well-known/openid-configuration": { issuer: issuer.url, jwks_uri: `${issuer.url}/keys` },
      "/keys": { keys: [{ ...(await exportJWK(issuer.pair.publicKey)), kid: issuer.kid }] },
      "/token": isJob && { value: await issuer.sign({ aud: searchParams.get("audience") }) },
    };
    response.writeHead(issuer.isDown ? 503 : replies[pathname] ? 200 : 404).end(JSON.stringify(replies[pathname]));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  const issuer = {
    url: `http://127.0.0.1:${server.address().port}`,
    requests: 0,
    kid: "1",
    pair: await generateKeyPair("RS256"),
    claims: (more) => ({ iss: issuer.url, exp: Math.floor(Date.now() / 1000) + 300, ...JOB, ...more }),
    sign: (more, key = issuer.pair.privateKey, alg = "RS256") =>
      new SignJWT(issuer.claims(more)).setProtectedHeader({ alg, kid: issuer.kid }).sign(key),
  };
  return issuer;
}

describe.runIf(needs("postgresql"))("signing in from CI", () => {
  let control;
  let api;
  let issuer;
  let rule;
  const present = (id_token, more) => control.post("sign-in/id-token", { id_token, ...more });
  const signed = (claims, ...rest) => issuer.sign({ aud: control.url, ...claims }, ...rest);

  beforeAll(async () => {
    [control, issuer] = await Promise.all([
      controlForSignIn({ sign_in: { allow_private_issuers: true } }),
      startIssuer(),
    ]);
    ({ api } = control);
    for (const name of ["sync", "deploy"])
      await api.call("POST", "identities", { name, type: "machine", role: "editor" });
    await control.addPerson("human");
    const claims = { repository: "acme/*", ref: "refs/heads/main" };
    rule = { name: "main", issuer: issuer.url, audience: control.url, claims, identity: "sync" };
    await api.call("POST", "trust-rules", rule);
  });

  test("a matching token becomes a short-lived one of the machine, and the job is audited", async () => {
    const { body } = await present(await signed());
    expect(body).toMatchObject({ identity: "sync", role: "editor" });
    expect((Date.parse(body.expires_at) - Date.now()) / 60_000).toBeCloseTo(15, 0);
    await api.call("POST", "groups", { name: "made-by-ci" }, { token: body.token });
    expect((await api.findEvent({ kind: "auth", identity: "sync" })).request).toContain(JOB.sub);
  });

  test("any other token is refused, and none is kept", async () => {
    const stranger = await startIssuer();
    const tokens = [
      ...[{ repository: "acme-fans/policies" }, { ref: "refs/heads/main2" }, { ref: undefined }, { aud: "other" }],
      ...[{ exp: 1 }, { exp: undefined }, { nbf: Date.now() }, { iss: "\0" }],
    ].map((claims) => signed(claims));
    tokens.push(
      signed({}, stranger.pair.privateKey),
      signed({}, Buffer.alloc(32), "HS256"),
      stranger.sign({ aud: control.url }),
      new UnsecuredJWT(issuer.claims({ aud: control.url })).encode(),
      "not a token",
    );
    for (const [index, token] of tokens.entries()) expect((await present(await token)).status, `${index}`).toBe(401);
    expect(stranger.requests).toBe(0);
    const { events } = await api.call("GET", "audit?kind=auth&decision=block");
    expect(events).toHaveLength(tokens.length);
    expect(JSON.stringify([events, control.logs])).not.toContain("eyJ");
  });

  test.each([
    [{ claims: {} }, "claims"],
    [{ claims: { sub: "repo:*", ref: "refs/heads/main" } }, "claims"],
    [{ identity: "human" }, "identity"],
    [{ issuer: "ftp://127.0.0.1" }, "issuer"],
    [{ ttl: "2d" }, "ttl"],
  ])("a rule with %j is refused", async (fields, field) => {
    for (const [method, path] of [
      ["POST", "trust-rules"],
      ["PATCH", "trust-rules/main"],
    ]) {
      const { body } = await api.request(method, path, { ...rule, name: "bad", ...fields });
      expect(body.error.message).toMatch(new RegExp(`^${field}: `));
    }
  });

  test("a private issuer is neither saved nor dialled unless that is allowed", async () => {
    const wary = await controlForSignIn({ store: control.store });
    expect((await wary.api.request("POST", "trust-rules", { ...rule, name: "private" })).text).toContain(
      "private address",
    );
    const { requests } = issuer;
    expect((await wary.post("sign-in/id-token", { id_token: await signed() })).status).toBe(503);
    expect(issuer.requests).toBe(requests);
  });

  test("rules for two identities need a choice, and a rule takes its tokens with it", async () => {
    await api.call("POST", "trust-rules", { ...rule, name: "second", identity: "deploy" });
    expect((await present(await signed())).status).toBe(400);
    const { token } = (await present(await signed(), { identity: "deploy" })).body;
    expect(await control.statusOfToken(token)).toBe(200);
    await api.call("DELETE", "trust-rules/second");
    expect(await control.statusOfToken(token)).toBe(401);
  });

  test("gate login --ci takes GitHub's token or GitLab's", async () => {
    const login = (env) =>
      runGate(["login", "--ci"], { env: { GATE_URL: control.url, GATE_CONFIG_DIR: tempDir(), ...env } });
    const github = {
      ACTIONS_ID_TOKEN_REQUEST_URL: `${issuer.url}/token?v=2`,
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: "runner-key",
    };
    expect((await login(github)).output).toContain("as sync (editor)");
    expect((await login({ GATE_ID_TOKEN: await signed() })).output).toContain("as sync (editor)");
    const neither = await login({ ACTIONS_ID_TOKEN_REQUEST_URL: "" });
    expect(neither).toMatchObject({ code: 1, stderr: expect.stringContaining("id-token: write") });
  });

  test("an issuer's new key is taken up", async () => {
    Object.assign(issuer, { kid: "2", pair: await generateKeyPair("RS256") });
    const token = await signed();
    expect(await until("the new key", async () => (await present(token)).body.identity)).toBe("sync");
  });

  test("while the issuer is down, a token with an unknown key does not cost others the known keys", async () => {
    const good = await signed();
    Object.assign(issuer, { kid: "unknown", isDown: true });
    const strange = await signed();
    await until("a failed fetch", async () => (await present(strange)).status === 503);
    expect((await present(good)).body.identity).toBe("sync");
  });
});
