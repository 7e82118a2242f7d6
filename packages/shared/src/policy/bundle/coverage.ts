export interface FileCoverage {
  file: string;
  /** How many lines have code. */
  lines: number;
  /** Those that no test ran. */
  missed: number[];
}

interface Range {
  start: { row: number };
  end: { row: number };
}

/** Adds up OPA's reports, since a shared module runs under the tests of many policies. */
export class Coverage {
  readonly #files = new Map<string, Map<number, boolean>>();

  /** `counted` gives the user's name for each file that counts. */
  add(report: string, counted: ReadonlyMap<string, string>): void {
    const { files = {} }: { files?: Record<string, { covered?: Range[]; not_covered?: Range[] }> } = JSON.parse(report);
    for (const [name, file] of counted) {
      const lines = this.#files.get(file) ?? new Map<number, boolean>();
      this.#files.set(file, lines);
      const missed = new Set(rowsOf(files[name]?.not_covered));
      for (const row of [...rowsOf(files[name]?.covered), ...missed])
        lines.set(row, lines.get(row) || !missed.has(row));
    }
  }

  byFile(): FileCoverage[] {
    return [...this.#files]
      .map(([file, lines]) => ({
        file,
        lines: lines.size,
        missed: [...lines.keys()].filter((row) => !lines.get(row)).sort((a, b) => a - b),
      }))
      .sort((a, b) => a.file.localeCompare(b.file));
  }
}

function rowsOf(ranges: Range[] = []): number[] {
  return ranges.flatMap(({ start, end }) =>
    Array.from({ length: end.row - start.row + 1 }, (_, index) => start.row + index),
  );
}

/** Rounded down to a tenth, so that 100 means every line. */
export function percentCovered(files: FileCoverage[]): number {
  const lines = files.reduce((sum, file) => sum + file.lines, 0);
  const missed = files.reduce((sum, file) => sum + file.missed.length, 0);
  return lines === 0 ? 100 : Math.floor((1000 * (lines - missed)) / lines) / 10;
}
