import pLimit from "p-limit";
import { connectorCapabilities } from "../capabilities.ts";
import { PolicyError, type Problem, problemsIn } from "../diagnostics.ts";
import { CAPABILITIES_FLAG, moduleSources, type SourceFile, Workspace } from "../workspace.ts";
import { Coverage, type FileCoverage } from "./coverage.ts";
import { dataOf } from "./data.ts";
import { type BundleFiles, checkFiles, filesWith, libraryOf, policyNameOf } from "./layout.ts";

export interface TestResult {
  file: string;
  /** Of the expression that failed, or else of the test. */
  line: number;
  name: string;
  outcome: "passed" | "failed" | "skipped";
  message?: string;
  /** What it printed. */
  output?: string;
}

export interface TestReport {
  tests: TestResult[];
  /** What kept tests from running. */
  problems: Problem[];
  /** Empty unless every test ran and passed, since OPA measures no other run. */
  coverage: FileCoverage[];
}

interface Place {
  file: string;
  row: number;
}

interface OpaOutcome {
  name: string;
  fail?: boolean;
  sub_results?: Record<string, OpaOutcome>;
}

interface OpaTest extends OpaOutcome {
  location: Place;
  skip?: boolean;
  error?: { message: string; location?: Place };
  /** In base64. */
  output?: string;
  trace?: { Op: string; Location?: Place }[];
}

interface Suite {
  subject: [string, SourceFile][];
  tests: [string, SourceFile][];
}

const SUITE_LIMIT_MS = 300_000;
const TEST_LIMIT = "--timeout=30s";

/** Every policy is in the same package, so each runs with its own tests, the shared modules and the data alone. */
export async function testBundle(files: BundleFiles): Promise<TestReport> {
  checkFiles(files);
  const data = JSON.stringify(await dataOf(libraryOf(files)));
  const modules = moduleSources(filesWith(files, "module"));
  const [policies, policyTests] = [filesWith(files, "policy"), filesWith(files, "test")];
  const belong = (test: string, policy: string) =>
    policyNameOf(test).toLowerCase() === policyNameOf(policy).toLowerCase();

  const suites: Suite[] = policies.map(([policy, text]) => ({
    subject: [["policy.rego", { file: policy, text }], ...modules],
    tests: policyTests
      .filter(([file]) => belong(file, policy))
      .map(([file, text]) => ["policy_test.rego", { file, text }]),
  }));
  const moduleTests = moduleSources(filesWith(files, "module test"));
  if (moduleTests.length > 0) suites.push({ subject: modules, tests: moduleTests });

  const coverage = new Coverage();
  const problems = policyTests
    .filter(([file]) => !policies.some(([policy]) => belong(file, policy)))
    .map(
      ([file]): Problem => ({
        file,
        message: `there is no ${policyNameOf(file)}.rego to test; tests of shared modules go in lib/`,
      }),
    );
  const tests = await pLimit(4).map(suites, async (suite) => {
    try {
      const results = await run(suite, data, coverage);
      const idle = suite.tests.filter(([, { file }]) => !results.some((result) => result.file === file));
      problems.push(
        ...idle.map(([, { file }]) => ({ file, message: "it has no test: a rule whose name starts with test_" })),
      );
      return results;
    } catch (error) {
      problems.push(...problemsIn(error, (suite.tests[0] ?? suite.subject[0])?.[1].file ?? ""));
      return [];
    }
  });
  problems.sort((a, b) => a.file.localeCompare(b.file));
  const isComplete = problems.length === 0 && !tests.flat().some(({ outcome }) => outcome === "failed");
  return {
    tests: tests.flat(),
    problems: [...new PolicyError(problems).problems],
    coverage: isComplete ? coverage.byFile() : [],
  };
}

function run({ subject, tests }: Suite, data: string, coverage: Coverage): Promise<TestResult[]> {
  return Workspace.using([...subject, ...tests], SUITE_LIMIT_MS, async (workspace) => {
    await workspace.write("data.json", data);
    await workspace.write("capabilities.json", (await connectorCapabilities()).jsonForTests);
    const opaTest = (...flags: string[]) =>
      workspace.run("test", "--format=json", TEST_LIMIT, CAPABILITIES_FLAG, ...flags, "data.json", ...workspace.paths);

    const first = await opaTest();
    if (!first.ok && !first.stdout.startsWith("[")) throw await workspace.refusalIn(first);
    const results: OpaTest[] = JSON.parse(first.stdout.trim() || "null") ?? [];
    const failed = results.filter(({ fail }) => fail).map(({ name }) => name.replace(/\W.*/, ""));

    // A trace is large, so only what failed runs again for one. OPA gives coverage in a run of its own.
    const traced: OpaTest[] =
      failed.length > 0 ? JSON.parse((await opaTest("--verbose", `--run=${failed.join("|")}`)).stdout) : [];
    const { stdout } = await opaTest("--coverage");
    if (stdout.startsWith("{")) coverage.add(stdout, new Map(subject.map(([name, { file }]) => [name, file])));

    return results
      .map((test) => resultOf(traced.find((other) => isSame(other.location, test.location)) ?? test, workspace))
      .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
  });
}

function isSame(a: Place, b: Place): boolean {
  return a.file === b.file && a.row === b.row;
}

function resultOf(test: OpaTest, workspace: Workspace): TestResult {
  const { name, location, error } = test;
  const common = { file: workspace.fileOf(location.file), line: location.row, name };
  if (!test.fail && !error) return { ...common, outcome: test.skip ? "skipped" : "passed" };

  const output = test.output && Buffer.from(test.output, "base64").toString();
  if (error) {
    const place = error.location ? ` (${workspace.fileOf(error.location.file)}:${error.location.row})` : "";
    return { ...common, outcome: "failed", message: error.message + place, output };
  }
  const lines = workspace.sources.get(location.file)?.text.split("\n") ?? [];
  const nextRule = lines.findIndex((text, index) => index >= location.row && /^\w/.test(text));
  const isInTest = (place?: Place) =>
    place?.file === location.file && place.row >= location.row && (nextRule < 0 || place.row <= nextRule);
  const line =
    test.trace?.findLast(({ Op, Location }) => Op === "Fail" && isInTest(Location))?.Location?.row ?? location.row;
  const cases = Object.values(test.sub_results ?? {}).filter(({ fail }) => fail);
  const which = cases.length > 0 ? ` for ${cases.map((one) => one.name).join(", ")}` : "";
  return {
    ...common,
    line,
    outcome: "failed",
    message: `this does not hold${which}: ${lines[line - 1]?.trim()}`,
    output,
  };
}
