import type { PolicyInput } from "@gate/shared/policy/input";
import type { Policy } from "@gate/shared/policy/policy-set";
import type { Mask, MaskStrategy, PolicyResult, RowFilter } from "@gate/shared/policy/results";
import type { Stage } from "@gate/shared/policy/stages";

/** One question that the pipeline put to the policies. */
export interface Step {
  stage: Stage;
  input: PolicyInput;
  /** Of every policy that defines the stage. A null result is no opinion. */
  verdicts: (Pick<Policy, "version" | "state"> & { policy: string; result: PolicyResult | null })[];
}

/** What happens to a request that no policy blocks. */
export interface Treatment {
  /** The request after the policies' rewrites, if there were any. */
  rewritten?: string | undefined;
  /** The SQL that the upstream gets, if Gate writes filters into it. */
  sent?: string | undefined;
  /** The columns of SQL results that are masked. Both numbers count from 1. A `*` of unknown width has no position. */
  masked_columns?: {
    statement: number;
    position: number | null;
    name: string | null;
    strategy: MaskStrategy;
    sources: readonly string[];
  }[];
}

/** The outcome of a trial, as `gate policy eval --json` prints it. */
export interface Report extends Treatment {
  decision: "allow" | "block" | "review" | "rewrite";
  reason?: string | undefined;
  /** Those that active policies ask for, whether or not the request meets them. */
  masks: Mask[];
  filters: RowFilter[];
  steps: Step[];
  /** What the trial had to assume. */
  notes: string[];
}
