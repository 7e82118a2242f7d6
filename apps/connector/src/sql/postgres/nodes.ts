import type { Node } from "libpg-query";

type KeysOf<Union> = Union extends unknown ? keyof Union : never;

export type NodeType = KeysOf<Node>;
export type NodeOf<Type extends NodeType> = Extract<Node, Record<Type, unknown>>[Type];

/** A function for each type of node that a step knows. */
export type Handlers<Args extends unknown[], Result> = {
  [Type in NodeType]?: (node: NodeOf<Type>, ...args: Args) => Result;
};

export function typeOf(node: Node): NodeType {
  for (const type in node) return type as NodeType;
  // The grammar writes an absent list item as an empty object.
  return "List";
}

export function bodyOf(node: Node): object {
  return (node as Record<string, object>)[typeOf(node)] ?? {};
}

/** Runs the handler for the node's type, or `otherwise`. */
export function dispatch<Args extends unknown[], Result>(
  handlers: Handlers<Args, Result>,
  node: Node,
  args: Args,
  otherwise: () => Result,
): Result {
  const handler = handlers[typeOf(node)] as ((body: object, ...args: Args) => Result) | undefined;
  return handler ? handler(bodyOf(node), ...args) : otherwise();
}

export function as<Type extends NodeType>(node: Node | undefined, type: Type): NodeOf<Type> | undefined {
  return (node as Partial<Record<Type, NodeOf<Type>>> | undefined)?.[type];
}

export function listOf<Type extends NodeType>(nodes: readonly Node[] | undefined, type: Type): NodeOf<Type>[] {
  return (nodes ?? []).flatMap((node) => as(node, type) ?? []) as NodeOf<Type>[];
}

export function itemsOf(node: Node | undefined): Node[] {
  return as(node, "List")?.items ?? [];
}

export function stringsOf(nodes: readonly Node[] | undefined): string[] {
  return listOf(nodes, "String").map(({ sval }) => sval ?? "");
}

export interface QualifiedName {
  schema?: string | undefined;
  name: string;
}

export function qualifiedName(parts: readonly Node[] | undefined): QualifiedName {
  const names = stringsOf(parts);
  return { schema: names.at(-2), name: names.at(-1) ?? "" };
}

/** The text of a constant, also under a cast to text. */
export function constantOf(node: Node | undefined): string | undefined {
  const cast = as(node, "TypeCast");
  if (cast) return stringsOf(cast.typeName?.names).join(".") === "text" ? constantOf(cast.arg) : undefined;
  const value = as(node, "A_Const") ?? {
    sval: as(node, "String"),
    ival: as(node, "Integer"),
    boolval: as(node, "Boolean"),
  };
  if (value.sval) return value.sval.sval ?? "";
  if (value.ival) return String(value.ival.ival ?? 0);
  if (value.boolval) return String(value.boolval.boolval ?? false);
  return "fval" in value ? value.fval?.fval : undefined;
}

/** Whether the server reads a setting or option as false. It takes any unambiguous prefix of its words. */
export function meansFalse(value: string): boolean {
  return /^(?:0|of|off|f|fa|fal|fals|false|n|no)$/i.test(value.trim());
}

/** The options of a statement, by name. One without a value is "true". */
export function optionsOf(nodes: readonly Node[] | undefined): Map<string, string> {
  return new Map(listOf(nodes, "DefElem").map(({ defname = "", arg }) => [defname, constantOf(arg) ?? "true"]));
}

/** Calls `visit` with each outermost node inside a node's body, however deep its untagged structs go. */
export function forEachChild(body: object, visit: (child: Node) => void): void {
  for (const value of Object.values(body)) {
    if (typeof value !== "object" || value === null) continue;
    if (!Array.isArray(value) && /^[A-Z]/.test(Object.keys(value)[0] ?? "")) visit(value);
    else forEachChild(value, visit);
  }
}
