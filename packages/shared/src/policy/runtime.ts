import { GateError, messageOf } from "../errors.ts";
import { resetClock } from "./builtins/clock.ts";
import { hostBuiltins } from "./builtins/host-builtins.ts";
import { SOURCE_FILE } from "./diagnostics.ts";
import { entrypointOf } from "./entrypoints.ts";
import { instantiate, MAX_MEMORY_BYTES, type PolicyInstance } from "./instance.ts";
import { STAGES, type Stage } from "./stages.ts";
import { OutOfTime, startMeter, TimeAllowance } from "./time-limit.ts";
import { withFuel } from "./wasm/fuel.ts";
import { type Manifest, manifestOf } from "./wasm/manifest.ts";

export interface LoadedPolicy {
  /** The stages that the policy defines. */
  readonly stages: readonly Stage[];
  /** The dotted paths under `input` that a result may depend on, such as `query.type`. `""` is all of it. */
  readonly reads: readonly string[];
  readonly readsClock: boolean;
  /** What it was loaded from, so that another process can load it too. */
  readonly wasm: Uint8Array;
  /**
   * The value of a stage's rule for `input`, which is UTF-8 JSON, or undefined if the rule has none.
   * Throws if the policy does or runs too long, and can be called again afterwards. `now` sets its clock, in milliseconds since 1970.
   */
  evaluate(stage: Stage, input: Uint8Array, options?: { now?: number }): unknown;
}

/** WASM memory never shrinks, so an instance that one large input grew past this is replaced. */
const KEPT_MEMORY_BYTES = 8 * 1024 * 1024;

const TOO_LARGE = `it needs more than ${MAX_MEMORY_BYTES / 2 ** 20} MiB of memory`;

export async function loadPolicy(wasm: Uint8Array): Promise<LoadedPolicy> {
  let module: WebAssembly.Module;
  let manifest: Manifest;
  let instance: PolicyInstance | undefined;
  try {
    module = await WebAssembly.compile(withFuel(wasm));
    manifest = manifestOf(module);
    instance = instantiate(module, manifest.data);
  } catch (error) {
    if (error instanceof GateError) throw error;
    throw new GateError("invalid_argument", `not a compiled policy: ${messageOf(error)}`, { cause: error });
  }

  const builtins = instance.importedBuiltins();
  const missing = builtins.filter((name) => !Object.hasOwn(hostBuiltins, name));
  if (missing.length > 0) {
    throw new GateError(
      "failed_precondition",
      `the policy calls ${missing.join(", ")}, which this version of Gate lacks`,
    );
  }

  const { entrypoints } = instance;
  const ids = new Map(STAGES.map((stage) => [stage, entrypoints[entrypointOf(stage)]]));
  const memoryToKeep = instance.memoryBytes + KEPT_MEMORY_BYTES;
  const allowance = new TimeAllowance();

  return {
    stages: STAGES.filter((stage) => ids.get(stage) !== undefined),
    reads: manifest.reads,
    wasm,
    readsClock: builtins.includes("time.now_ns"),
    evaluate(stage, input, options) {
      const id = ids.get(stage);
      if (id === undefined) return undefined;
      resetClock(options?.now);
      const limitMs = allowance.limitFor(input.length);
      startMeter(limitMs);
      try {
        instance ??= instantiate(module, manifest.data);
        const results = instance.evaluate(id, input);
        if (instance.memoryBytes > memoryToKeep) instance = undefined;
        return results === "[]" ? undefined : JSON.parse(results)[0].result;
      } catch (error) {
        instance = undefined;
        const reason = error instanceof OutOfTime ? tooLong(limitMs, allowance) : reasonOf(error);
        if (error instanceof OutOfTime || reason === TOO_LARGE) allowance.useUp();
        throw new GateError("failed_precondition", reason, { cause: error });
      }
    },
  };
}

function tooLong(limitMs: number, { isReduced }: TimeAllowance): string {
  const why = isReduced ? ", its limit since it was last stopped" : "";
  return `it ran for more than ${Math.round(limitMs)} ms${why}`;
}

function reasonOf(error: unknown): string {
  const message = messageOf(error);
  if (/opa_malloc|Maximum memory size/.test(message)) return TOO_LARGE;
  return message
    .replace(new RegExp(`^${SOURCE_FILE}:(\\d+):\\d+`), "line $1")
    .replace("var assignment conflict", "two rules give different values");
}
