import { type Problem, SOURCE_FILE } from "../diagnostics.ts";
import { POLICY_PACKAGE } from "../entrypoints.ts";
import { STAGES, type Stage } from "../stages.ts";
import type { Workspace } from "../workspace.ts";

/** The few parts of OPA's syntax tree that are read here. */
interface Module {
  package: { path: { value: string }[] };
  rules?: { head: { ref: { value: unknown }[]; args?: unknown[]; value?: unknown } }[];
}

export interface Outline {
  stages: Stage[];
  /** The names of the policy's rules and functions. */
  rules: string[];
}

/** Parses the policy, and refuses what OPA would accept though no connector could ever get a verdict from it. */
export async function outlineOf(workspace: Workspace): Promise<Outline> {
  const text = workspace.sources.get(SOURCE_FILE)?.text ?? "";
  if (!text.replace(/#.*/g, "").trim()) {
    const message = `the policy is empty; it starts with \`package ${POLICY_PACKAGE}\``;
    throw workspace.refusal([{ file: SOURCE_FILE, line: 1, message }]);
  }
  const json = await workspace.output("parse", "--format=json", "--json-include=-comments,-locations", SOURCE_FILE);
  const module: Module = JSON.parse(json);
  const rules = [...new Set(module.rules?.map(({ head }) => String(head.ref[0]?.value)))];
  const stages = STAGES.filter((stage) => rules.includes(stage));
  const problems = problemsOf(module, stages, text);
  if (problems.length > 0) throw workspace.refusal(problems.map((problem) => ({ file: SOURCE_FILE, ...problem })));
  return { stages, rules };
}

export function lineOf(text: string, start: RegExp): number | undefined {
  return text.split("\n").findIndex((line) => start.test(line)) + 1 || undefined;
}

function problemsOf(module: Module, stages: Stage[], text: string): Omit<Problem, "file">[] {
  const declared = module.package.path.slice(1).map(({ value }) => value);
  const line = lineOf(text, /^\s*package\b/);
  if (JSON.stringify(declared) !== JSON.stringify(POLICY_PACKAGE.split(".")))
    return [{ line, message: `the package is ${declared.join(".")}, and must be ${POLICY_PACKAGE}` }];
  if (stages.length === 0)
    return [{ line, message: `the policy defines no stage; give it a rule named one of ${STAGES.join(", ")}` }];
  const notOneValue = (module.rules ?? []).filter(
    ({ head }) => head.args?.length || (!head.value && head.ref.length === 1),
  );
  return stages
    .filter((stage) => notOneValue.some(({ head }) => head.ref[0]?.value === stage))
    .map((stage) => ({
      line: lineOf(text, new RegExp(`^\\s*${stage}\\s*(\\(|contains\\b)`)),
      message: `${stage} must be one value, not a function or a set: write \`${stage} := {"action": …} if …\``,
    }));
}
