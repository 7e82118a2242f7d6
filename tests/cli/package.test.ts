// Unpacks the npm tarball beside links to its declared dependencies alone, so that a file or a dependency which only
// the checkout has is missed here as a user would miss it.
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { beforeAll, expect, test } from "vitest";
import { tempDir } from "../support/cleanup.ts";
import { Program, run, stdoutOf } from "../support/processes.ts";

const SCRIPT = `import { createAdminClient, GateError } from "gate";

const admin = createAdminClient({ url: process.argv[2], token: process.argv[3] });
const { policies } = await admin.listPolicies();
const failure = await admin.getPolicy({ ref: "absent" }).catch((error) => error instanceof GateError && error.code);
console.log(policies[0].name, failure);
`;

const TYPED = `import { type AdminClient, createAdminClient } from "gate";

const admin: AdminClient = createAdminClient({ url: "", token: "" });
export const port: number = (await admin.getResource({ ref: "a" })).port;
// @ts-expect-error: a request has only the fields of its message.
await admin.createGroup({ title: "a" });
`;

const cwd = tempDir({ "script.mjs": SCRIPT, "typed.mts": TYPED });
const installed = join(cwd, "node_modules/gate");

beforeAll(async () => {
  await stdoutOf(run("npm", ["pack", "--ignore-scripts", "--pack-destination", cwd], { cwd: packageRoot }));
  mkdirSync(installed, { recursive: true });
  await stdoutOf(run("sh", ["-c", "tar -xzf gate-*.tgz -C node_modules/gate --strip-components=1"], { cwd }));
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
    mkdirSync(dirname(join(cwd, "node_modules", name)), { recursive: true });
    symlinkSync(join(packageRoot, "node_modules", name), join(cwd, "node_modules", name));
  }
});

test("the packed gate dev runs with its web UI, and the exported client talks to it", async () => {
  const flags = ["--json", "--port=0", "--control-port=0", "--health-port=0", "--http-port=0"];
  const dev = new Program(join(installed, "dist/gate.js"), ["dev", ...flags], { cwd });
  const stack = JSON.parse((await dev.waitFor(/^\{.*\n/m))[0]);
  expect(await stdoutOf(run(process.execPath, ["script.mjs", stack.url, stack.admin_key], { cwd }))).toBe(
    "example not_found",
  );
  const page = await (await fetch(stack.sign_in_url)).text();
  const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(page)[1], stack.url));
  expect([script.status, script.headers.get("content-encoding")]).toEqual([200, "gzip"]);
  const login_secret = new URL(stack.sign_in_url).hash.replace("#link=", "");
  const signedIn = await fetch(`${stack.url}/api/v1/sign-in/finish`, {
    method: "POST",
    body: JSON.stringify({ login_secret }),
  });
  expect(await signedIn.json()).toMatchObject({ identity: "dev-admin", role: "admin" });
  // Reflection reads files of its package, whose code is bundled.
  const buf = join(packageRoot, "node_modules/.bin/buf");
  const list = ["curl", "--protocol=grpc", "--http2-prior-knowledge", "--list-services", stack.url];
  expect(await stdoutOf(run(buf, list))).toContain("gate.v1.ControlPlaneService");
  expect((await dev.stop()).code).toBe(0);
});

test.each(["dist/licenses.txt", "dist/web/licenses.txt"])("%s has the terms of each bundled package", (file) => {
  const text = readFileSync(join(installed, file), "utf8");
  expect(text.match(/^## \S+ \d.*\n\n(?=## )/gm)).toBeNull();
  // Protobuf's package has no licence file, and this notice stands in one of its sources.
  expect(text).toContain("Copyright 2008 Google Inc.");
});

test("the client comes with its types", async () => {
  const tsc = join(packageRoot, "node_modules/typescript/bin/tsc");
  const outcome = await run(process.execPath, [tsc, "--noEmit", "--strict", "--module", "nodenext", "typed.mts"], {
    cwd,
  });
  expect(outcome).toMatchObject({ code: 0, output: "" });
});
