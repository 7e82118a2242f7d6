import { type Command, InvalidArgumentError } from "commander";

const BUNDLES = "bundles: folders, .tar.gz archives or single .rego files";

export function addOfflineCommands(policy: Command): void {
  policy
    .command("check")
    .description("compile and check policies as control would, and report every problem")
    .argument("<bundles...>", BUNDLES)
    .option("--json", "print the results as JSON")
    .action(async (paths, options) => (await import("./check.ts")).checkBundles(paths, options));

  policy
    .command("test")
    .description("run a bundle's Rego tests, with coverage")
    .argument("<bundles...>", BUNDLES)
    .option("--min-coverage <percent>", "fail if the tests run less of the policies' and modules' lines", percent)
    .option("--json", "print the results as JSON")
    .action(async (paths, options) => (await import("./test.ts")).testBundles(paths, options));

  policy
    .command("build")
    .description("check a bundle and pack it into a reproducible .tar.gz")
    .argument("<bundle>", "a folder, a .tar.gz archive or a single .rego file")
    .option("-o, --output <file>", "the archive to write", "bundle.tar.gz")
    .option("--json", "print the result as JSON")
    .action(async (path, options) => (await import("./build.ts")).buildBundle(path, options));
}

function percent(text: string): number {
  const value = /^\d+(\.\d+)?%?$/.test(text) ? Number.parseFloat(text) : Number.NaN;
  if (!(value <= 100)) throw new InvalidArgumentError("It is a number from 0 to 100.");
  return value;
}
