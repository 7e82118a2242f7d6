import { bounded } from "./bounds.ts";
import { BadArgument, type Builtin, type Builtins } from "./builtin.ts";
import { encodingBuiltins } from "./encoding.ts";
import { hashBuiltins } from "./hashes.ts";
import { networkBuiltins } from "./network.ts";
import { quantityBuiltins } from "./quantities.ts";
import { regexBuiltins } from "./regex.ts";
import { semverBuiltins } from "./semver.ts";
import { sprintf } from "./sprintf.ts";
import { stringBuiltins } from "./strings.ts";
import { timeBuiltins } from "./time.ts";

const implementations: Builtins = {
  ...encodingBuiltins,
  ...hashBuiltins,
  ...networkBuiltins,
  ...quantityBuiltins,
  ...regexBuiltins,
  ...semverBuiltins,
  ...stringBuiltins,
  ...timeBuiltins,
  sprintf,
  trace: () => true,
};

/** The built-ins that OPA leaves out of a WASM module and Gate supplies. None reaches the network or the disk. */
export const hostBuiltins: Builtins = Object.fromEntries(
  Object.entries(implementations).map(([name, builtin]) => [name, forOpaWasm(bounded(name, builtin))]),
);

function forOpaWasm(builtin: Builtin): Builtin {
  return (...args) => {
    try {
      const result = builtin(...args);
      // opa-wasm takes an ArrayBuffer as finished JSON, which keeps every digit of a time in nanoseconds.
      return typeof result === "bigint" ? new TextEncoder().encode(String(result)).buffer : result;
    } catch (error) {
      if (error instanceof BadArgument) return undefined;
      throw error;
    }
  };
}
