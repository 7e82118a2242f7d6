import { needs } from "@gate/testing/needs";
import { beforeAll, describe, expect, test } from "vitest";
import { runControl } from "../control/control.ts";

describe.runIf(needs("postgresql"))("an editor", () => {
  let api;
  let editor;
  const statusOf = async (method, path, body, token = editor) =>
    (await api.request(method, path, body, { token })).status;

  beforeAll(async () => {
    ({ api } = await runControl());
    editor = (await api.call("POST", "api-keys", { name: "editor", role: "editor" })).key;
  });

  test("cannot have a stored secret tried as another account's, or sent to another virtual host", async () => {
    const credentials = { username: "app", password: "upstream-secret" };
    await api.call("POST", "resources", {
      name: "site",
      protocol: "http",
      host: "cdn.internal",
      port: 443,
      credentials,
    });
    const edit = (credentials, token?) => statusOf("PATCH", "resources/site", { credentials }, token);
    expect(await edit({ username: "root" })).toBe(403);
    expect(await edit({ headers: { Host: "elsewhere" } })).toBe(403);
    expect(await edit({ password: "rotated" })).toBe(200);
    expect(await edit({ username: "root", password: "its own" })).toBe(200);
    expect(await edit({ username: "other" }, api.rootKey)).toBe(200);
    expect(await edit({ username: null, password: null, headers: { "x-api-key": "one" } })).toBe(200);
    expect(await edit({ headers: { "x-api-key": "two" } })).toBe(200);
  });

  test("gets nothing by applying a file, and sees nothing in its dry run", async () => {
    const objects = { name: "mine", identities: [{ name: "me", role: "admin" }] };
    expect(await statusOf("POST", "apply", objects)).toBe(403);
    expect(await statusOf("POST", "apply", { ...objects, dry_run: true })).toBe(403);
    expect(await statusOf("GET", "identities/me")).toBe(404);
    expect(await statusOf("POST", "apply", objects, api.rootKey)).toBe(200);
  });
});
