import { chmodSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { AdminApi } from "../support/admin-api.ts";
import { tempDir } from "../support/cleanup.ts";
import { GATE_BIN, runGate, spawnGate } from "../support/cli.ts";
import { run, stdoutOf } from "../support/processes.ts";

const read = (path: string) => readFileSync(join(packageRoot, path), "utf8");

/** A page's fenced blocks. One may name its file in a comment on its first line. */
function blocksOf(page: string) {
  return [...read(page).matchAll(/^( *)```(\w*)\n(.*?)^\1```/gms)].map(([, , language, text]) => ({
    language,
    text,
    file: /^# (?:policies\/)?([\w/-]+\.(?:rego|yaml))\n/.exec(text)?.[1],
  }));
}

function save(path: string, text: string) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

const pages = ["README.md", ...readdirSync(join(packageRoot, "docs")).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith(".md") && read(page).includes("```rego"),
);

test.each(pages)("the policies in %s compile", async (page) => {
  const bundle = tempDir();
  let policy = "";
  for (const [index, { language, text, file }] of blocksOf(page).entries()) {
    if (file) save(join(bundle, file), text);
    if (language !== "rego") continue;
    const isLibrary = /^package (?!formal\.v2)/m.test(text);
    const isTest = /^test_/m.test(text);
    if (!isLibrary && !isTest) policy = file?.replace(".rego", "") ?? `block-${index}`;
    if (!file)
      save(join(bundle, `${isTest ? `${policy}_test` : isLibrary ? `lib/block-${index}` : policy}.rego`), text);
  }
  const outcome = await runGate(["policy", "check", bundle]);
  expect(outcome.code, outcome.output).toBe(0);
});

test("the tutorial's commands work on gate dev, and so do the CI files'", { timeout: 180_000 }, async () => {
  const cwd = tempDir();
  const ports = ["--port", "--control-port", "--health-port", "--http-port"].flatMap((flag) => [flag, "0"]);
  const stack = JSON.parse((await spawnGate(["dev", "--json", ...ports], { cwd }).waitFor(/^\{.*\n/m))[0]);
  const port = `if [ "$1" = dev ]; then set -- "$@" --port ${stack.postgres_port}; fi`;
  const bin = tempDir({ gate: `#!/bin/sh\n${port}\nexec "${process.execPath}" "${GATE_BIN}" "$@"\n` });
  chmodSync(join(bin, "gate"), 0o755);
  const env = { PATH: `${bin}:${process.env.PATH}`, GATE_URL: stack.url, GATE_TOKEN: stack.admin_key };
  const shell = (script: string) => stdoutOf(run("sh", ["-ec", script], { cwd, env }));

  const printed: string[] = [];
  for (const { language, text, file } of blocksOf("docs/tutorial.md")) {
    if (file) save(join(cwd, "policies", file), text);
    if (language === "") expect(printed.at(-1)).toContain(text.trim());
    if (language !== "sh") continue;
    if (text.includes("backtest")) await new AdminApi(stack.url, stack.admin_key).findEvent({ q: "update orders" });
    printed.push(await shell(text));
    if (text.includes("backtest")) expect(printed.at(-1)).toContain("update orders");
  }
  expect(printed.at(-1)).toMatch(/^refused$/m);

  const github = parse(read("configs/ci/github-actions.yml")).jobs.policies.steps.map((step) => step.run ?? "");
  const gitlab = Object.values(parse(read("configs/ci/gitlab-ci.yml"))).flatMap(
    (job) => job.before_script ?? job.script,
  );
  const commandsOf = (scripts) => scripts.join("\n").match(/^gate policy .*/gm);
  expect(commandsOf(gitlab)).toEqual(commandsOf(github));
  await shell(commandsOf(github).join("\n"));
});
