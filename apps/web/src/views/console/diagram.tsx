import type { SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import { KeyRound, Link2, Maximize, Network, ZoomIn, ZoomOut } from "lucide-react";
import { type PointerEvent, useMemo, useRef, useState } from "react";
import { Button } from "../../ui/button.tsx";
import { SearchBox } from "../../ui/filters.tsx";
import { plural } from "../../ui/format.ts";
import { Empty } from "../../ui/states.tsx";
import { Text } from "../../ui/text.tsx";
import { BOX_WIDTH, type Box, LINE_HEIGHT, layOut, TITLE_HEIGHT } from "./diagram-layout.ts";
import { keyOf, targetOf, titleOf } from "./schema.ts";

/** More than this cannot be read, and takes long to lay out. */
const DRAWN = 100;
const [SMALLEST, LARGEST, STEP] = [0.2, 1.6, 1.25];

/** The tables whose name has `q` in it, and then their neighbours. */
function around(tables: SchemaTable[], q: string): SchemaTable[] {
  const named = tables.filter((table) => !table.view && titleOf(table).toLowerCase().includes(q.toLowerCase()));
  const keys = new Set(named.map(keyOf));
  const targets = new Set(named.flatMap(({ foreignKeys }) => foreignKeys.map(targetOf)));
  const isNeighbour = (table: SchemaTable) =>
    targets.has(keyOf(table)) || table.foreignKeys.some((key) => keys.has(targetOf(key)));
  return [...new Set([...named, ...tables.filter(isNeighbour)])];
}

function pan({ buttons, pointerType, currentTarget, movementX, movementY }: PointerEvent): void {
  if (buttons === 1 && pointerType === "mouse") currentTarget.scrollBy(-movementX, -movementY);
}

export function Diagram({ tables, onOpen }: { tables: SchemaTable[]; onOpen(table: SchemaTable): void }) {
  const [q, setQ] = useState("");
  const [scale, setScale] = useState(1);
  const [lit, setLit] = useState<Box>();
  const frame = useRef<HTMLDivElement>(null);
  const chosen = useMemo(() => around(tables, q), [tables, q]);
  const { boxes, lines, width, height } = useMemo(() => layOut(chosen.slice(0, DRAWN)), [chosen]);
  const zoom = (wanted: number) => setScale(Math.max(SMALLEST, Math.min(LARGEST, wanted)));
  const fit = () => {
    const { clientWidth = width, clientHeight = height } = frame.current ?? {};
    zoom(Math.min(1, clientWidth / width, clientHeight / height));
  };
  return (
    <div className="console-main">
      <div className="row">
        <SearchBox label="Around a table" value={q} onChange={setQ} />
        <span className="muted grow">
          {plural(boxes.length, "table")}, {plural(lines.length, "foreign key")}
          {chosen.length > DRAWN && `. Search to see the other ${chosen.length - DRAWN}.`}
        </span>
        <Button icon={ZoomOut} label="Zoom out" onClick={() => zoom(scale / STEP)} />
        <Button icon={ZoomIn} label="Zoom in" onClick={() => zoom(scale * STEP)} />
        <Button icon={Maximize} label="Fit to the window" onClick={fit} />
      </div>
      <div ref={frame} className="card diagram" onPointerMove={pan}>
        {boxes.length === 0 ? (
          <Empty icon={Network} title={q ? "No table has that text" : "This database has no tables"} />
        ) : (
          <div className="diagram-sheet" style={{ width, height, zoom: scale }}>
            <svg
              width={width}
              height={height}
              role="img"
              aria-label={lines.map(({ title }) => title).join(". ") || "No foreign keys"}
            >
              <marker
                id="diagram-one"
                markerWidth="10"
                markerHeight="10"
                refX="9"
                refY="5"
                orient="auto"
                markerUnits="userSpaceOnUse"
              >
                <path d="M2 1L9 5L2 9" />
              </marker>
              {lines.map(({ id, from, to, title, path }) => (
                <path
                  key={id}
                  d={path}
                  className={lit === from || lit === to ? "lit" : undefined}
                  markerEnd="url(#diagram-one)"
                >
                  <title>{title}</title>
                </path>
              ))}
            </svg>
            {boxes.map((box) => (
              <TableBox key={keyOf(box.table)} box={box} onOpen={() => onOpen(box.table)} onLight={setLit} />
            ))}
          </div>
        )}
      </div>
    </div>
  );
}

function TableBox({ box, onOpen, onLight }: { box: Box; onOpen(): void; onLight(box: Box | undefined): void }) {
  const { table, columns, x, y, height } = box;
  const line = { height: LINE_HEIGHT };
  return (
    <div
      className="diagram-table"
      style={{ left: x, top: y, width: BOX_WIDTH, height }}
      onPointerEnter={() => onLight(box)}
      onPointerLeave={() => onLight(undefined)}
    >
      <button
        type="button"
        className="plain clip"
        style={{ height: TITLE_HEIGHT }}
        onClick={onOpen}
        onFocus={() => onLight(box)}
      >
        <Text>{titleOf(table)}</Text>
      </button>
      <ul>
        {columns.map(({ name, type }) => (
          <li key={name} style={line}>
            <span className="diagram-key">
              {table.primaryKey.includes(name) ? (
                <KeyRound size={11} role="img" aria-label="Primary key" />
              ) : (
                table.foreignKeys.some((key) => key.columns.includes(name)) && (
                  <Link2 size={11} role="img" aria-label="Foreign key" />
                )
              )}
            </span>
            <span className="clip">
              <Text>{name}</Text>
            </span>
            <span className="clip muted">
              <Text>{type}</Text>
            </span>
          </li>
        ))}
        {columns.length < table.columns.length && (
          <li className="muted" style={line}>
            <span className="diagram-key" />
            and {table.columns.length - columns.length} more
          </li>
        )}
      </ul>
    </div>
  );
}
