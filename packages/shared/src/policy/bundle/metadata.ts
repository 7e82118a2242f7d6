import { isObject } from "../builtins/builtin.ts";
import { PolicyError, type Problem } from "../diagnostics.ts";
import { nearest } from "../spelling.ts";
import { parseYaml } from "./data.ts";

const STATES = ["draft", "dry_run", "active"] as const;
const SETTINGS = ["state", "resources"] as const;

export interface PolicySettings {
  state: (typeof STATES)[number];
  /** By name. Empty means all. */
  resources: string[];
}

export const NAME_RULE =
  'up to 128 ASCII letters, digits and "_", with "-", "." or "@" after the first, and not a UUID';

/** The names that the admin API takes. */
export function isName(text: string): boolean {
  return /^\w[\w.@-]{0,127}$/.test(text) && !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text);
}

const BLOCK_START = /^\s*#\s*METADATA\s*$/;
const COMMENT = /^\s*#/;
/** A comment that was meant to set something. */
const SETTING =
  /^\s*#\s*(?:custom\s*:\s*\{\s*)?(?:state\s*:\s*["']?(?:draft|dry.?run|active)["']?\s*(?:[,}#]|$)|resources\s*:\s*\[)/i;
const RESOURCE_LIST = /^\s*#\s*custom\s*:\s*\n\s*#\s*resources\s*:/i;

/**
 * Reads the package's METADATA block. OPA passes over a key that it does not know and a block in the wrong place; here
 * either would enforce, on every resource, a policy that was meant as a trial, so both are errors.
 */
export async function settingsOf(file: string, rego: string): Promise<PolicySettings> {
  const lines = rego.split("\n");
  const header = lines.findIndex((line) => line.trim() && !COMMENT.test(line));
  const start = lines.findLastIndex((line, index) => index < header && BLOCK_START.test(line));
  let end = start + 1;
  while (start >= 0 && COMMENT.test(lines[end] ?? "")) end++;

  const misplaced = lines.findIndex(
    (line, index) =>
      (index < start || index >= end) && (SETTING.test(line) || RESOURCE_LIST.test(`${line}\n${lines[index + 1]}`)),
  );
  if (misplaced >= 0) {
    const message =
      "this would not apply: it belongs in one block of comments that starts with `# METADATA`, above `package`";
    throw new PolicyError([{ file, line: misplaced + 1, message }]);
  }
  if (start < 0) return { state: "active", resources: [] };

  const block = lines.slice(start + 1, end).map((line) => line.replace(COMMENT, ""));
  const metadata = await parseYaml(file, block.join("\n"), start + 2);
  const problems: Problem[] = [];
  const settings = settingsIn(metadata, (key, message) => {
    const line = start + 2 + block.findIndex((text) => text.includes(`${key}:`));
    problems.push({ file, line, message });
  });
  if (problems.length > 0) throw new PolicyError(problems);
  return settings;
}

function settingsIn(metadata: unknown, report: (key: string, message: string) => void): PolicySettings {
  const top = isObject(metadata) ? metadata : {};
  for (const key of Object.keys(top)) {
    if (key !== "custom" && nearest(key, ["custom"])) report(key, `METADATA has no key ${key}; write custom`);
    if (nearest(key, SETTINGS)) report(key, `${key} would not apply here; indent it under custom`);
  }
  if (top.custom != null && !isObject(top.custom)) report("custom", "custom is a mapping, such as {state: dry_run}");
  const { state = "active", resources = [], ...others } = isObject(top.custom) ? top.custom : {};

  // Other keys, such as an owner, are the team's own.
  for (const [key, value] of Object.entries(others)) {
    const isState = [key, value].some((word) => typeof word === "string" && /^(draft|dry.?run)$/i.test(word));
    const meant = nearest(key, SETTINGS) ?? (isState || key === "status" ? "state" : undefined);
    if (meant) report(key, `custom has no setting ${key}; write ${meant}`);
  }
  const known = STATES.find((word) => word === state);
  if (!known) report("state", `the state is ${JSON.stringify(state)}, and must be one of ${STATES.join(", ")}`);
  const names = Array.isArray(resources) ? resources.filter((name) => typeof name === "string" && isName(name)) : [];
  if (!Array.isArray(resources) || names.length < resources.length)
    report("resources", `resources is a list of names, such as [orders-db]: ${NAME_RULE}`);
  return { state: known ?? "draft", resources: [...new Set<string>(names)].sort() };
}
