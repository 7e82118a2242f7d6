import { messageOf } from "../../errors.ts";
import type { Data } from "../bundle/data.ts";
import { type Problem, SOURCE_FILE } from "../diagnostics.ts";
import { POLICY_PACKAGE } from "../entrypoints.ts";
import { inputJsonSchema } from "../input-schema.ts";
import { DATA, type Plan } from "../plan/plan.ts";
import { readsOf } from "../plan/reads.ts";
import { Values } from "../plan/values.ts";
import { loadPolicy } from "../runtime.ts";
import { nearest } from "../spelling.ts";
import { STAGES } from "../stages.ts";
import { CAPABILITIES_FLAG, type Workspace } from "../workspace.ts";
import { dataProblems } from "./data-use.ts";
import { inputProblems } from "./input-use.ts";
import { lineOf, type Outline } from "./outline.ts";
import { patternProblems } from "./patterns.ts";
import { type ResultProblem, resultProblems } from "./result-shapes.ts";

// OPA takes a field of two types for one of the first, and would refuse `input.query.limit == null`.
const SCHEMA_FOR_OPA = JSON.stringify(inputJsonSchema(), (key, value) =>
  key === "anyOf" || (key === "type" && Array.isArray(value)) ? undefined : value,
);

/** Has OPA check every source, with the schema of `input` and the built-ins that connectors have. */
export async function checkTypes(workspace: Workspace): Promise<void> {
  await workspace.write("input.json", SCHEMA_FOR_OPA);
  await workspace.output("check", "--schema=input.json", "--max-errors=100", CAPABILITIES_FLAG, ...workspace.paths);
}

/** Refuses what compiles, and then silently does nothing or can only fail. */
export function checkMeaning(workspace: Workspace, outline: Outline, plan: Plan, data: Data): void {
  const dataReads = readsOf(plan, DATA);
  const values = new Values(plan);
  const problems = [
    ...misspeltStages(workspace, outline, plan),
    ...stagesInModules(workspace, outline),
    ...resultProblems(values, dataReads, data).map((problem) => atItsWord(workspace, problem)),
    ...dataProblems(values, dataReads, data),
    ...inputProblems(values, data),
    ...patternProblems(values),
  ];
  if (problems.length > 0) throw workspace.refusal(problems);
}

/** The installed OPA may be newer than Gate. What connectors could not load must not be saved. */
export async function checkLoading(workspace: Workspace, wasm: Uint8Array): Promise<void> {
  await loadPolicy(wasm).catch((error) => {
    const message = `connectors could not load what OPA made of it (${messageOf(error)}); set GATE_OPA_BIN to an OPA that Gate is tested with`;
    throw workspace.refusal([{ file: SOURCE_FILE, message }]);
  });
}

/** A rule that a stage uses is a helper, whatever its name. */
function misspeltStages(workspace: Workspace, { rules }: Outline, plan: Plan): Problem[] {
  const depth = POLICY_PACKAGE.split(".").length + 1;
  const used = new Set(plan.funcs.funcs?.map(({ path }) => path?.[depth]));
  const text = workspace.sources.get(SOURCE_FILE)?.text ?? "";
  return rules.flatMap((rule) => {
    const stage = !used.has(rule) && nearest(rule, STAGES);
    if (!stage || stage === rule) return [];
    const line = lineOf(text, new RegExp(`^\\s*(default\\s+)?${rule}\\b`));
    return [{ file: SOURCE_FILE, line, message: `${rule} is no stage, and nothing uses it; write ${stage}` }];
  });
}

function stagesInModules(workspace: Workspace, { stages }: Outline): Problem[] {
  const shared = [...workspace.sources].filter(
    ([, { text }]) => /^package\s+(\S+)/m.exec(text)?.[1] === POLICY_PACKAGE,
  );
  return STAGES.filter((stage) => !stages.includes(stage)).flatMap((stage) =>
    shared.flatMap(([file, { text }]) => {
      const line = file !== SOURCE_FILE && lineOf(text, new RegExp(`^(default\\s+)?${stage}\\s*:?=`));
      return line
        ? [{ file, line, message: `${stage} would not run from lib/; move it to a policy at the top of the bundle` }]
        : [];
    }),
  );
}

/** OPA gives the line where a result starts. Its later lines are indented, or close it. */
function atItsWord(workspace: Workspace, { file, line, message, word }: ResultProblem): Problem {
  const text = workspace.sources.get(file)?.text ?? "";
  const start = line || lineOf(text, new RegExp(`^${/^\w+/.exec(message)?.[0]}\\b`)) || 1;
  const lines = text.split("\n").slice(start - 1);
  const end = lines.findIndex((one, index) => index > 0 && /^\w/.test(one));
  const offset = word
    ? lines.slice(0, end < 0 ? undefined : end).findIndex((one) => one.includes(JSON.stringify(word)))
    : 0;
  return { file, line: start + Math.max(offset, 0), message };
}
