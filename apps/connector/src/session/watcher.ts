import type { ColumnMask } from "../sql/mask-plan.ts";
import type { SqlStatements } from "./cost.ts";
import type { Refusal } from "./refusal.ts";

/** Tells a client inside the connector what the wire protocols have no words for. It can only narrow what is allowed. */
export interface Watcher {
  /** The statements have passed every policy, and are about to run. May throw a refusal. */
  sending(statements: SqlStatements): void;
  /** The masks of the result that is about to come, by column. */
  masking(masks: readonly (ColumnMask | undefined)[]): void;
  waitsForReview(notice: string, id: string): void;
  /** The error that follows is Gate's, and not the upstream's. */
  refused(refusal: Refusal): void;
}
