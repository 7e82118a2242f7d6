import { compileBundle } from "@gate/shared/policy/bundle/compile";
import { readBundle } from "@gate/shared/policy/bundle/files";
import type { Policy } from "@gate/shared/policy/policy-set";
import { loadPolicy } from "@gate/shared/policy/runtime";

/** The policies that would be in force once the bundle is synced over `existing`. Its own have no version yet. */
export async function withBundle(existing: readonly Policy[], path: string, drafts: readonly string[]) {
  const compiled = await compileBundle(await readBundle(path));
  const policies = existing.filter(({ name }) => !compiled.some((one) => one.name === name));
  const leftOut: string[] = [];
  for (const { name, resources, wasm, ...settings } of compiled) {
    const state = drafts.includes(name) ? "active" : settings.state;
    if (state === "draft") leftOut.push(name);
    else policies.push({ name, version: 0, state, resources, stages: settings.stages, module: await loadPolicy(wasm) });
  }
  return { policies, notes: leftOut.map((name) => `"${name}" is a draft: add --draft ${name} to try it.`) };
}
