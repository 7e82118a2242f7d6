// biome-ignore-all lint/a11y/useSemanticElements: a table cannot leave out the rows and columns that are out of sight
// biome-ignore-all lint/a11y/useFocusableInteractive: the grid keeps the focus, and names its active cell
// biome-ignore-all lint/a11y/useKeyWithClickEvents: the grid handles the keys for all its cells
import { printable } from "@gate/shared/printable";
import { ArrowDown, ArrowUp, EyeOff } from "lucide-react";
import { type KeyboardEvent, useId, useLayoutEffect, useMemo, useRef, useState } from "react";
import { CopyButton } from "../../ui/copy.tsx";
import { Dialog } from "../../ui/dialog.tsx";
import { formatCount } from "../../ui/format.ts";
import { Text } from "../../ui/text.tsx";
import { isNumeric } from "./export.ts";
import { GUTTER_WIDTH, HEAD_HEIGHT, ROW_HEIGHT, type Sorting, sampleSize, sorted, tracksOf } from "./grid-layout.ts";
import { type Cell, type Result, textOf } from "./run.ts";

/** Drawn beyond each edge, so that scrolling shows no gap. */
const MARGIN = 200;
const CELL_LENGTH = 120;
const DETAIL_LENGTH = 200_000;
const HEAD = -1;

interface GridProps {
  result: Result;
  /** Its rows grow in place, so this tells when. */
  count: number;
  isGrowing: boolean;
  firstRow?: number;
}

/** Draws only the cells that are in sight, so its cost does not depend on the size of the result. */
export function Grid({ result, count, isGrowing, firstRow = 1 }: GridProps) {
  const id = useId();
  const element = useRef<HTMLDivElement>(null);
  const [sight, setSight] = useState({ top: 0, left: 0, width: 0, height: 0 });
  const [active, setActive] = useState({ row: count > 0 || isGrowing ? 0 : HEAD, column: 0 });
  const [sorting, setSorting] = useState<Sorting>();
  const [isOpen, setOpen] = useState(false);
  const { columns } = result;
  const sampled = sampleSize(count);
  const tracks = useMemo(() => tracksOf(result, sampled), [result, sampled]);
  const rows = useMemo(() => (sorting ? sorted(result, sorting) : result.rows), [result, sorting]);
  const activeCell = rows[active.row]?.[active.column];

  useLayoutEffect(() => {
    const grid = element.current;
    if (!grid) return;
    const look = () =>
      setSight({ top: grid.scrollTop, left: grid.scrollLeft, width: grid.clientWidth, height: grid.clientHeight });
    const observer = new ResizeObserver(look);
    observer.observe(grid);
    grid.addEventListener("scroll", look);
    look();
    return () => {
      observer.disconnect();
      grid.removeEventListener("scroll", look);
    };
  }, []);

  function sortBy(column: number): void {
    if (isGrowing) return;
    const isSame = sorting?.column === column;
    setSorting(isSame && sorting.isDescending ? undefined : { column, isDescending: isSame });
  }

  function moveTo(wantedRow: number, wantedColumn: number): void {
    const row = Math.max(HEAD, Math.min(count - 1, wantedRow));
    const column = Math.max(0, Math.min(columns.length - 1, wantedColumn));
    const { left = 0, width = 0 } = tracks[column] ?? {};
    const within = (now: number, least: number, most: number) => Math.min(most, Math.max(least, now));
    setActive({ row, column });
    element.current?.scrollTo({
      top: within(sight.top, (row + 1) * ROW_HEIGHT + HEAD_HEIGHT - sight.height, row * ROW_HEIGHT),
      left: within(sight.left, left + width - sight.width, left - GUTTER_WIDTH),
    });
  }

  function onKeyDown(event: KeyboardEvent): void {
    const { row, column } = active;
    const page = Math.max(1, Math.floor((sight.height - HEAD_HEIGHT) / ROW_HEIGHT));
    const isFar = event.ctrlKey || event.metaKey;
    const actions: Record<string, () => void> = {
      ArrowUp: () => moveTo(row - 1, column),
      ArrowDown: () => moveTo(row + 1, column),
      ArrowLeft: () => moveTo(row, column - 1),
      ArrowRight: () => moveTo(row, column + 1),
      PageUp: () => moveTo(Math.max(0, row - page), column),
      PageDown: () => moveTo(row + page, column),
      Home: () => moveTo(isFar ? 0 : row, 0),
      End: () => moveTo(isFar ? count : row, columns.length),
      Enter: () => (row === HEAD ? sortBy(column) : setOpen(true)),
    };
    const action = actions[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  const first = Math.max(0, Math.floor((sight.top - MARGIN) / ROW_HEIGHT));
  const limit = Math.min(count, Math.ceil((sight.top + sight.height + MARGIN) / ROW_HEIGHT));
  const shownRows = Array.from({ length: Math.max(0, limit - first) }, (_, offset) => first + offset);
  const shownColumns = tracks
    .map((track, at) => ({ track, at, column: columns[at] }))
    .filter(
      ({ track }) => track.left + track.width > sight.left - MARGIN && track.left < sight.left + sight.width + MARGIN,
    );
  const isActiveShown =
    (active.row === HEAD || shownRows.includes(active.row)) && shownColumns.some(({ at }) => at === active.column);
  const width = tracks.reduce((sum, track) => sum + track.width, GUTTER_WIDTH);
  const cellProps = (row: number, at: number, ...classes: (string | false)[]) => {
    const isActive = row === active.row && at === active.column;
    const column = columns[at];
    const kinds = [isActive && "active", column?.masked && "masked", isNumeric(column?.type ?? "") && "number"];
    return {
      id: isActive ? id : undefined,
      className: [...classes, ...kinds].filter(Boolean).join(" "),
      "aria-colindex": at + 2,
      style: tracks[at],
    };
  };

  return (
    <>
      <div
        ref={element}
        className="grid"
        role="grid"
        aria-label="Rows"
        aria-rowcount={count + 1}
        aria-colcount={columns.length + 1}
        aria-activedescendant={isActiveShown ? id : undefined}
        tabIndex={0}
        onKeyDown={onKeyDown}
        onCopy={(event) => {
          if (activeCell === undefined || !getSelection()?.isCollapsed) return;
          event.clipboardData.setData("text/plain", textOf(activeCell ?? ""));
          event.preventDefault();
        }}
      >
        <div className="grid-head" role="row" aria-rowindex={1} style={{ width, height: HEAD_HEIGHT }}>
          <div role="columnheader" aria-colindex={1} className="gutter" style={{ width: GUTTER_WIDTH }}>
            <span className="sr-only">Row</span>
          </div>
          {shownColumns.map(({ at, column }) => {
            const order = sorting?.column === at ? (sorting.isDescending ? "descending" : "ascending") : undefined;
            return (
              <div key={at} role="columnheader" aria-sort={order} {...cellProps(HEAD, at)} onClick={() => sortBy(at)}>
                <strong>
                  <span className="clip">{printable(column?.name ?? "")}</span>
                  {order && (order === "ascending" ? <ArrowUp size={12} /> : <ArrowDown size={12} />)}
                </strong>
                <small>
                  {column?.masked && <EyeOff size={11} />}
                  <span className="clip">{column?.masked ? "masked" : column?.type}</span>
                </small>
              </div>
            );
          })}
        </div>
        <div className="grid-body" role="rowgroup" style={{ width, height: count * ROW_HEIGHT }}>
          {shownRows.map((row) => (
            <div key={row} role="row" aria-rowindex={row + 2} style={{ top: row * ROW_HEIGHT, height: ROW_HEIGHT }}>
              <div role="rowheader" aria-colindex={1} className="gutter" style={{ width: GUTTER_WIDTH }}>
                {formatCount(firstRow + row)}
              </div>
              {shownColumns.map(({ at }) => {
                const cell = rows[row]?.[at] ?? null;
                return (
                  <div
                    key={at}
                    role="gridcell"
                    {...cellProps(row, at, cell === null && "null")}
                    onClick={() => setActive({ row, column: at })}
                    onDoubleClick={() => setOpen(true)}
                  >
                    {cell === null ? "NULL" : printable(textOf(cell).slice(0, CELL_LENGTH).replace(/\r?\n/g, "↵"))}
                  </div>
                );
              })}
            </div>
          ))}
        </div>
      </div>
      {isOpen && activeCell !== undefined && (
        <Dialog title={columns[active.column]?.name ?? ""} shape="wide" onClose={() => setOpen(false)}>
          <WholeValue cell={activeCell} />
        </Dialog>
      )}
    </>
  );
}

function WholeValue({ cell }: { cell: Cell }) {
  if (cell === null) return <p className="muted">NULL</p>;
  const text = textOf(cell);
  return (
    <>
      {text.length > DETAIL_LENGTH && <p className="muted">This is its start. The button copies all of it.</p>}
      <div className="code-block">
        <pre>
          <Text>{text.slice(0, DETAIL_LENGTH)}</Text>
        </pre>
        <CopyButton text={text} what="value" />
      </div>
    </>
  );
}
