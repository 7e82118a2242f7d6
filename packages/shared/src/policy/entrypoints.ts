import type { Stage } from "./stages.ts";

export const POLICY_PACKAGE = "formal.v2";

/** The name under which a compiled policy exports a stage's rule. */
export function entrypointOf(stage: Stage): string {
  return `${POLICY_PACKAGE.replaceAll(".", "/")}/${stage}`;
}
