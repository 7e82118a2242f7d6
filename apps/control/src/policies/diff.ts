import { diffText } from "../rollout/diff.ts";
import type { Scope } from "../store/collection.ts";
import { loadLibrary } from "./libraries.ts";

export interface Comparable {
  name: string;
  rego: string;
  state: string;
  resources: readonly string[];
  libraryDigest: string;
}

function settingsOf(policy: Comparable | undefined): string {
  if (!policy) return "";
  return `name: ${policy.name}\nstate: ${policy.state}\nresources: ${policy.resources.join(", ") || "(all)"}\n`;
}

/** Makes the diffs of policies. A change to shared modules or data is shown once, however many policies it touches. */
export class PolicyDiffer {
  readonly #shownLibraries = new Set<string>();

  constructor(private readonly scope: Scope) {}

  async diff(before: Comparable | undefined, after: Comparable | undefined): Promise<string> {
    const name = (after ?? before)?.name;
    const settings = await diffText(`${name} (settings)`, settingsOf(before), settingsOf(after));
    const source = await diffText(`${name}.rego`, before?.rego ?? "", after?.rego ?? "");
    return (
      settings + source + (before && after ? await this.#libraries(before.libraryDigest, after.libraryDigest) : "")
    );
  }

  async #libraries(from: string, to: string): Promise<string> {
    const pair = `${from} ${to}`;
    if (from === to || this.#shownLibraries.has(pair)) return "";
    this.#shownLibraries.add(pair);
    const [before, after] = [await loadLibrary(this.scope, from), await loadLibrary(this.scope, to)];
    let diff = "";
    for (const path of Object.keys({ ...before, ...after }).sort()) {
      diff += await diffText(path, before[path] ?? "", after[path] ?? "");
    }
    return diff;
  }
}
