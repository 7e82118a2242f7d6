import { isObject } from "../builtins/builtin.ts";
import { type Data, valueAt } from "../bundle/data.ts";
import type { Problem } from "../diagnostics.ts";
import { DATA, placeOf } from "../plan/plan.ts";
import type { Path, Read } from "../plan/reads.ts";
import type { Values } from "../plan/values.ts";
import { nearest } from "../spelling.ts";

/** A reference to something that is neither data nor a rule is undefined, and so switches its rule off. */
export function dataProblems(values: Values, reads: Read[], data: Data): Problem[] {
  const { plan } = values;
  const suppliesData = values
    .statements()
    .some(({ statement }) => statement.type === "WithStmt" && statement.stmt.local === DATA);
  if (suppliesData) return [];
  const rules = (plan.funcs.funcs ?? []).map(({ path = [] }) => path.slice(1));

  return reads.flatMap(({ path, lookup }) => {
    // To read a whole package, OPA also looks for data of the same name.
    if (!lookup || valueAt(data, path) !== undefined || rules.some((rule) => overlap(rule, path))) return [];
    const known = path.findIndex((_, index) => valueAt(data, path.slice(0, index + 1)) === undefined);
    const parent = valueAt(data, path.slice(0, known));
    const meant = nearest(path[known] ?? "", isObject(parent) ? Object.keys(parent) : []);
    const advice = meant ? `write ${meant}` : "add it to the bundle's data.yaml or lib/, or mend the name";
    return [{ ...placeOf(plan, lookup), message: `data.${path.join(".")} is neither data nor a rule; ${advice}` }];
  });
}

/** Whether one path is the other, or lies under it. */
export function overlap(a: Path, b: Path): boolean {
  return a.every((key, index) => index >= b.length || key === b[index]);
}
