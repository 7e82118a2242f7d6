// Gets what the tests need from Debian if it may, then runs them. Arguments go to vitest.
import { spawnSync } from "node:child_process";
import { INSTALL_FLAGS, inCi, installLine, missingRequirements, packagesFor } from "../tests/support/requirements.mjs";
import { root, step } from "./workspace.mjs";

/** As root, or through a sudo that asks for no password. */
function installWithApt(packages) {
  const asRoot = [
    ...(process.getuid?.() === 0 ? [] : ["sudo", "-n"]),
    "env",
    "DEBIAN_FRONTEND=noninteractive",
    "apt-get",
  ];
  const [program, ...apt] = asRoot;
  if (spawnSync(program, [...apt, "--version"], { stdio: "ignore" }).status !== 0) return;
  console.error(`Installing for the tests: ${packages.join(" ")}`);
  // One unreachable source fails the update, while the others may still serve the packages.
  step(program, [...apt, "update", "-qq"]);
  step(program, [...apt, "install", "-qq", ...INSTALL_FLAGS, "-o", "DPkg::Lock::Timeout=120", ...packages]);
}

let missing = missingRequirements();
if (packagesFor(missing).length > 0) {
  installWithApt(packagesFor(missing));
  missing = missingRequirements();
}
if (missing.length > 0) {
  const consequence = inCi ? "With CI=true no test may be left out" : "The tests that need them are left out";
  console.error(
    `Not on this machine: ${missing.join(", ")}. ${consequence}. To install them:\n\n  ${installLine(missing)}\n`,
  );
  if (inCi) process.exit(1);
}

const vitest = ["node_modules/vitest/vitest.mjs", "run", ...process.argv.slice(2)];
process.exit(spawnSync(process.execPath, vitest, { cwd: root, stdio: "inherit" }).status ?? 1);
