import { type FileCoverage, percentCovered } from "@gate/shared/policy/bundle/coverage";
import { readBundle } from "@gate/shared/policy/bundle/files";
import { type TestReport, type TestResult, testBundle } from "@gate/shared/policy/bundle/test-runner";
import { printable } from "@gate/shared/printable";
import { problemsAt } from "./check.ts";
import { located, reportProblems } from "./problems.ts";

export async function testBundles(paths: string[], options: { json?: boolean; minCoverage?: number }): Promise<void> {
  const reports: TestReport[] = [];
  for (const path of new Set(paths)) reports.push(await reportOf(path, options.minCoverage ?? 0));
  const tests = reports.flatMap((report) => report.tests);
  const problems = reports.flatMap((report) => report.problems);
  const files = reports.flatMap((report) => report.coverage);
  const having = (outcome: TestResult["outcome"]) => tests.filter((test) => test.outcome === outcome);
  const ok = problems.length === 0 && having("failed").length === 0;

  if (!options.json) for (const file of files) console.log(coverageLine(file));
  for (const { file, line, name, message, output } of having("failed")) {
    reportProblems([{ file, line, message: `${name} failed: ${message}` }], options);
    if (output && !options.json) console.error(printable(output.trimEnd(), { keepLines: true }).replace(/^/gm, "  | "));
  }
  reportProblems(problems, options);

  const percent = percentCovered(files);
  const counts = (["passed", "failed", "skipped"] as const).map((outcome) => `${having(outcome).length} ${outcome}`);
  if (options.json) console.log(JSON.stringify({ ok, tests, problems, coverage: { percent, files } }));
  else console.log(counts.join(", ") + (files.length > 0 ? `; coverage ${percent}%` : ""));
  if (!ok) process.exitCode = 1;
}

async function reportOf(path: string, minCoverage: number): Promise<TestReport> {
  try {
    const report = await testBundle(await readBundle(path));
    const [tests, coverage] = [located(path, report.tests), located(path, report.coverage)];
    const message = report.problems.length === 0 && shortfallOf(report, minCoverage);
    return { tests, coverage, problems: message ? [{ file: path, message }] : located(path, report.problems) };
  } catch (error) {
    return { tests: [], coverage: [], problems: [...problemsAt(path, error)] };
  }
}

function shortfallOf({ tests, coverage }: TestReport, minCoverage: number): string | undefined {
  if (tests.every(({ outcome }) => outcome === "skipped"))
    return "no test ran; the tests of NAME.rego go in NAME_test.rego";
  const percent = percentCovered(coverage);
  return percent < minCoverage ? `coverage is ${percent}%, and must be at least ${minCoverage}%` : undefined;
}

function coverageLine(coverage: FileCoverage): string {
  const missed = new Set(coverage.missed);
  const starts = coverage.missed.filter((line) => !missed.has(line - 1));
  const ends = coverage.missed.filter((line) => !missed.has(line + 1));
  const ranges = starts.map((start, index) => (start === ends[index] ? start : `${start}-${ends[index]}`));
  const detail = ranges.length > 0 ? ` (not run: ${ranges.join(", ")})` : "";
  return `${printable(coverage.file)}: ${percentCovered([coverage])}%${detail}`;
}
