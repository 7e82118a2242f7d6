import {
  blocksOf,
  definitionsOf,
  localOf,
  localsUsedBy,
  type Plan,
  routinesOf,
  type Statement,
  stringOf,
} from "./plan.ts";

export type Path = readonly string[];

export interface Read {
  path: Path;
  /** Where it is looked up. The whole document has no such place. */
  lookup?: Statement;
}

/**
 * The paths under `document` (`INPUT` or `DATA`) that a policy may depend on: two documents that agree on all of them,
 * on their absence too, give the same result.
 *
 * Only lookups of constant keys and plain copies are followed. Anything else that is done with a value, such as a call,
 * a loop or a computed key, counts as reading all of it, so nothing needs to be known about the operation.
 * `opa deps` will not do: it leaves out what a `with` reads.
 */
export function readsOf(plan: Plan, document: number): Read[] {
  return routinesOf(plan).flatMap((routine) => {
    const blocks = blocksOf(routine);
    const definitions = definitionsOf(blocks.flat());

    /** The local that a statement only looks into or copies, for a target that holds nothing else. */
    function followed({ type, stmt }: Statement): number | undefined {
      const isStep = type === "AssignVarStmt" || (type === "DotStmt" && stringOf(plan, stmt.key) !== undefined);
      return isStep && definitions.get(stmt.target ?? -1)?.length === 1 ? localOf(stmt.source) : undefined;
    }

    function heldBy(local: number | undefined): Read | undefined {
      if (local === document) return { path: [] };
      const [definition] = definitions.get(local ?? -1) ?? [];
      const outer = definition && heldBy(followed(definition));
      const key = stringOf(plan, definition?.stmt.key);
      return outer && key !== undefined ? { path: [...outer.path, key], lookup: definition } : outer;
    }

    /** A lookup fails if its key is absent. That tells nothing more if a deeper lookup follows at once. */
    function isPassedThrough(statements: Statement[], index: number): boolean {
      const next = statements[index + 1];
      if (!next || followed(next) !== statements[index]?.stmt.target) return false;
      return next.type === "DotStmt" || isPassedThrough(statements, index + 1);
    }

    function readsIn(statement: Statement, index: number, statements: Statement[]): (Read | undefined)[] {
      const { type, stmt } = statement;
      if (followed(statement) !== undefined)
        return type === "DotStmt" && !isPassedThrough(statements, index) ? [heldBy(stmt.target)] : [];
      const reads = localsUsedBy(statement).map(heldBy);
      // After a `with`, the document is put back from a copy.
      const restores = type === "WithStmt" && stmt.local === document && !stmt.path?.length;
      return restores ? reads.filter((read) => read?.path.length) : reads;
    }

    return blocks.flatMap((statements) => statements.flatMap(readsIn)).filter((read) => read !== undefined);
  });
}

/** Sorted, with none that lies under another. A path ends before a key that a dotted path could not spell. */
export function dottedPaths(reads: Read[]): string[] {
  const spellable = reads.map(({ path }) => {
    const end = path.findIndex((key) => key === "" || key.includes("."));
    return end < 0 ? path : path.slice(0, end);
  });
  const all = new Set(spellable.map((path) => path.join(".")));
  const outermost = spellable.filter((path) => !path.some((_, length) => all.has(path.slice(0, length).join("."))));
  return [...new Set(outermost.map((path) => path.join(".")))].sort();
}
