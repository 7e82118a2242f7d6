import type { z } from "zod";
import { isObject } from "../builtins/builtin.ts";
import type { Data } from "../bundle/data.ts";
import type { Problem } from "../diagnostics.ts";
import { entrypointOf } from "../entrypoints.ts";
import { placeOf } from "../plan/plan.ts";
import type { Path, Read } from "../plan/reads.ts";
import { Unknown, type Values, withData } from "../plan/values.ts";
import { RESULT_SCHEMAS } from "../results.ts";
import { nearest } from "../spelling.ts";
import { STAGES, type Stage } from "../stages.ts";
import { overlap } from "./data-use.ts";

/** `word` is the text at fault, by which its line can be found in a result of several lines. */
export type ResultProblem = Problem & { word?: string };

/** Checks the parts of each result that the source or the data spell out. The rest is checked at run time. */
export function resultProblems(values: Values, dataReads: Read[], data: Data): ResultProblem[] {
  // A setting that is read in two places may be tested in one, before the other uses it.
  const isReadOnce = (path: Path) =>
    new Set(dataReads.filter((read) => overlap(read.path, path)).map((read) => read.lookup)).size === 1;

  return values.statements().flatMap(({ statement, frame }) => {
    const stage = STAGES.find((one) => entrypointOf(one) === frame.routine.name);
    const isResult = statement.type === "ResultSetAddStmt";
    if (!stage || !isResult) return [];
    return values
      .memberOf(statement.stmt.value, frame)
      .flatMap(({ value, at }) =>
        faultsOf(stage, withData(value, data, isReadOnce)).map((fault) => ({ ...placeOf(values.plan, at), ...fault })),
      );
  });
}

function faultsOf(stage: Stage, result: unknown): { message: string; word?: string }[] {
  const issues = RESULT_SCHEMAS[stage].safeParse(result).error?.issues ?? [];
  const faults = issues.flatMap((issue) => {
    const found = issue.path.reduce(partOf, result);
    if (found instanceof Unknown || (issue.code === "invalid_union" && holdsUnknown(found))) return [];
    const word = issue.code === "unrecognized_keys" ? issue.keys[0] : typeof found === "string" ? found : undefined;
    return [{ message: `${[stage, ...issue.path].join(".")} ${complaint(stage, issue, found)}`, word }];
  });
  if (faults.length > 0 || !isObject(result)) return faults;
  if (result.action === "rewrite" && Object.keys(result).every((key) => key === "action" || key === "reason"))
    return [{ message: `${stage} rewrites nothing; give it query, path, headers or command` }];
  // A block stands whatever else it holds, so the schema lets its other keys pass.
  const slips = Object.keys(result).filter((key) => key !== "reason" && nearest(key, ["reason"]));
  return slips.map((word) => ({ message: `${stage} has no key ${word}; write reason`, word }));
}

function complaint(stage: Stage, issue: z.core.$ZodIssue, found: unknown): string {
  const actual =
    found === undefined ? "is missing" : holdsUnknown(found) ? "is of another type" : `is ${JSON.stringify(found)}`;
  if (issue.code === "unrecognized_keys") return `has no key ${issue.keys.join(" or ")}`;
  if (issue.code === "invalid_value") return `${actual}, and must be one of ${issue.values.join(", ")}`;
  if (issue.code === "invalid_type")
    return `${actual}, and must be of the type ${issue.expected.replace("record", "object")}`;
  if (issue.path.join() !== "action") return `${actual}: ${issue.message}`;
  const actions = RESULT_SCHEMAS[stage].options.flatMap(({ shape: { action } }) =>
    "options" in action ? action.options : [action.value],
  );
  return `${actual}, and must be one of ${actions.join(", ")}`;
}

function partOf(value: unknown, key: PropertyKey): unknown {
  return value instanceof Unknown || typeof value !== "object" || value === null ? value : Reflect.get(value, key);
}

function holdsUnknown(value: unknown): boolean {
  return (
    value instanceof Unknown || (typeof value === "object" && value !== null && Object.values(value).some(holdsUnknown))
  );
}
