import { Graph, layout } from "@dagrejs/dagre";
import type { SchemaColumn, SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import { keyOf, targetOf } from "./schema.ts";

export const BOX_WIDTH = 232;
export const TITLE_HEIGHT = 32;
export const LINE_HEIGHT = 22;
/** Beyond it, only a table's keys are listed. */
const LISTED_COLUMNS = 10;
const GAP = 28;
const LOOP = 30;
/** The straight end of a line, on which its arrow sits. */
const ARROW = 10;
const LOOSE_IN_A_ROW = 4;

interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  table: SchemaTable;
  columns: SchemaColumn[];
  height: number;
}

export interface Line {
  id: string;
  from: Box;
  to: Box;
  title: string;
  path: string;
}

function boxOf(table: SchemaTable, referenced: Set<string>): Box {
  const keys = new Set([...table.primaryKey, ...table.foreignKeys.flatMap((key) => key.columns)]);
  const columns = table.columns.filter(
    ({ name }, at) => at < LISTED_COLUMNS || keys.has(name) || referenced.has(`${keyOf(table)}\0${name}`),
  );
  const lines = columns.length + Number(columns.length < table.columns.length);
  return { table, columns, x: 0, y: 0, height: TITLE_HEIGHT + lines * LINE_HEIGHT + 8 };
}

function levelOf({ y, columns }: Box, column: string | undefined): number {
  return y + TITLE_HEIGHT + 4 + (columns.findIndex(({ name }) => name === column) + 0.5) * LINE_HEIGHT;
}

/** Leaves and reaches each point level. */
function curveThrough(points: Point[]): string {
  return points
    .map(({ x, y }, at) => {
      const last = points[at - 1];
      return last ? `C${(last.x + x) / 2} ${last.y} ${(last.x + x) / 2} ${y} ${x} ${y}` : `M${x} ${y}`;
    })
    .join("");
}

/** A table stands to the right of those that it refers to. Those with no reference at all come below. */
export function layOut(tables: SchemaTable[]) {
  const targets = tables.flatMap(({ foreignKeys }) =>
    foreignKeys.map((key) => `${targetOf(key)}\0${key.targetColumns[0]}`),
  );
  const referenced = new Set(targets);
  const boxes = new Map(tables.map((table) => [keyOf(table), boxOf(table, referenced)]));
  const references = [...boxes.values()].flatMap((from) =>
    from.table.foreignKeys.flatMap((key) => {
      const to = boxes.get(targetOf(key));
      return to ? { from, to, key } : [];
    }),
  );

  const graph = new Graph();
  graph.setGraph({ rankdir: "RL", nodesep: GAP, ranksep: 3 * GAP, marginx: GAP, marginy: GAP });
  // The library keeps its nodes in plain objects, where a table's name could mean something else.
  const ids = new Map([...boxes.values()].map((box, at) => [box, `n${at}`]));
  const idOf = (box: Box) => ids.get(box) ?? "";
  for (const { from, to } of references.filter(({ from, to }) => from !== to)) {
    for (const box of [from, to]) graph.setNode(idOf(box), { width: BOX_WIDTH, height: box.height });
    graph.setEdge(idOf(from), idOf(to), {});
  }
  if (graph.nodeCount() > 0) layout(graph);

  const loose: Box[] = [];
  let bottom = 0;
  for (const box of boxes.values()) {
    const centre: Point | undefined = graph.node(idOf(box));
    if (centre) Object.assign(box, { x: centre.x - BOX_WIDTH / 2, y: centre.y - box.height / 2 });
    if (centre) bottom = Math.max(bottom, box.y + box.height);
    else loose.push(box);
  }
  let top = bottom;
  for (const [at, box] of loose.entries()) {
    if (at % LOOSE_IN_A_ROW === 0) top = bottom + GAP;
    Object.assign(box, { x: GAP + (at % LOOSE_IN_A_ROW) * (BOX_WIDTH + 1.5 * GAP), y: top });
    bottom = Math.max(bottom, top + box.height);
  }

  const lines = references.map(({ from, to, key }): Line => {
    const goesLeft = to.x < from.x;
    const start = { x: from.x + (goesLeft ? 0 : BOX_WIDTH), y: levelOf(from, key.columns[0]) };
    const end = { x: to.x + (goesLeft || from === to ? BOX_WIDTH : 0), y: levelOf(to, key.targetColumns[0]) };
    // Of the library's points, every other one is a gap between the tables that the line passes.
    const points: Point[] = from === to ? [] : graph.edge(idOf(from), idOf(to)).points;
    const half = goesLeft ? BOX_WIDTH / 2 : -BOX_WIDTH / 2;
    const gaps = points.slice(1, -1).flatMap(({ x, y }, at) =>
      at % 2
        ? [
            { x: x + half, y },
            { x: x - half, y },
          ]
        : [],
    );
    const loop = `M${start.x} ${start.y}C${start.x + LOOP} ${start.y} ${end.x + LOOP} ${end.y} ${end.x + ARROW} ${end.y}H${end.x}`;
    const title = `${from.table.name} (${key.columns.join(", ")}) references ${to.table.name} (${key.targetColumns.join(", ")})`;
    return {
      id: `${idOf(from)} ${key.name}`,
      from,
      to,
      title,
      path:
        from === to ? loop : curveThrough([start, ...gaps, { ...end, x: end.x + (goesLeft ? ARROW : -ARROW) }, end]),
    };
  });
  const all = [...boxes.values()];
  const width = Math.max(0, ...all.map(({ x }) => x + BOX_WIDTH)) + GAP;
  return { boxes: all, lines, width, height: Math.max(bottom, graph.graph().height ?? 0) + GAP };
}
