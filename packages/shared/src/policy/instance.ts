import { createRequire, Module } from "node:module";
import type * as OpaWasm from "@open-policy-agent/opa-wasm";
import { hostBuiltins } from "./builtins/host-builtins.ts";
import { checkTime } from "./time-limit.ts";
import { FUEL_EXPORT, FUEL_PER_TICK } from "./wasm/fuel.ts";

/** The part of OPA's WASM ABI that is called directly. */
interface Abi {
  opa_heap_ptr_set(address: number): void;
  opa_json_parse(address: number, length: number): number;
  opa_eval_ctx_new(): number;
  opa_eval_ctx_set_input(context: number, value: number): void;
  opa_eval_ctx_set_data(context: number, value: number): void;
  opa_eval_ctx_set_entrypoint(context: number, id: number): void;
  opa_eval_ctx_get_result(context: number): number;
  eval(context: number): number;
  opa_json_dump(value: number): number;
  builtins(): number;
  [FUEL_EXPORT]: WebAssembly.Global;
}

const PAGE_BYTES = 65_536;
export const MAX_MEMORY_BYTES = 512 * 1024 * 1024;
const MAX_RESULT_BYTES = 4 * 1024 * 1024;

// Its CommonJS entry, because the ES one lacks `loadPolicySync`.
const require = createRequire(import.meta.url);
const opaWasmFile = require.resolve("@open-policy-agent/opa-wasm");

// opa-wasm prefers its own `sprintf`, `regex.split` and `yaml.*` to the ones it is given. They follow JavaScript's
// rules where OPA follows Go's, and it has no option to turn them off. So an empty module takes their place.
const shadowing = createRequire(opaWasmFile).resolve("./builtins/index.js");
require.cache[shadowing] = Object.assign(new Module(shadowing), { loaded: true });
const opaWasm: typeof OpaWasm = require(opaWasmFile);

// A module that is out of fuel calls a built-in that has no name, which opa-wasm then looks up under this key.
const imports = { ...hostBuiltins, undefined: checkTime };

/** One instance of a module from `withFuel`, with a memory of its own. After a throw its stack is not unwound: drop it. */
export class PolicyInstance {
  readonly entrypoints: Readonly<Record<string, number>>;
  readonly #abi: Abi;
  readonly #memory: WebAssembly.Memory;
  readonly #data: number;
  readonly #heapStart: number;
  #view: Buffer;

  constructor(module: WebAssembly.Module, initialPages: number, data: unknown) {
    const limits = { initial: initialPages, maximum: MAX_MEMORY_BYTES / PAGE_BYTES };
    const policy = opaWasm.loadPolicySync(module, limits, imports);
    policy.setData(new TextEncoder().encode(JSON.stringify(data)).buffer);
    this.entrypoints = policy.entrypoints;
    this.#abi = (policy.wasmInstance as WebAssembly.Instance).exports as WebAssembly.Exports & Abi;
    this.#memory = policy.mem;
    this.#data = policy.dataAddr;
    this.#heapStart = policy.dataHeapPtr;
    this.#view = Buffer.from(this.#memory.buffer);
  }

  get memoryBytes(): number {
    return this.#bytes().length;
  }

  /** The built-ins that the module expects from its host. */
  importedBuiltins(): string[] {
    return Object.keys(JSON.parse(this.#jsonOf(this.#abi.builtins())));
  }

  /**
   * Returns the result set as JSON. Each call starts the heap afresh, so nothing builds up.
   *
   * opa-wasm's own `evaluate` will not do: it takes input that it cannot parse for no input, and a policy that sees no
   * input blocks nothing.
   */
  evaluate(entrypoint: number, input: Uint8Array): string {
    // The heap starts behind the input, on a boundary of eight bytes.
    const heap = (this.#heapStart + input.length + 7) & ~7;
    const lacking = heap - this.memoryBytes;
    if (lacking > 0) this.#memory.grow(Math.ceil(lacking / PAGE_BYTES));
    this.#bytes().set(input, this.#heapStart);

    const abi = this.#abi;
    abi[FUEL_EXPORT].value = FUEL_PER_TICK;
    abi.opa_heap_ptr_set(heap);
    const value = abi.opa_json_parse(this.#heapStart, input.length);
    if (value === 0) throw new Error("its input is not well-formed JSON");
    const context = abi.opa_eval_ctx_new();
    abi.opa_eval_ctx_set_input(context, value);
    abi.opa_eval_ctx_set_data(context, this.#data);
    abi.opa_eval_ctx_set_entrypoint(context, entrypoint);
    abi.eval(context);
    // A rewrite may return the whole request, and more.
    return this.#jsonOf(abi.opa_eval_ctx_get_result(context), MAX_RESULT_BYTES + 2 * input.length);
  }

  #jsonOf(value: number, maxBytes = MAX_RESULT_BYTES): string {
    const address = this.#abi.opa_json_dump(value);
    const bytes = this.#bytes();
    const end = bytes.indexOf(0, address);
    if (end - address > maxBytes) throw new Error(`its result is larger than ${Math.floor(maxBytes / 2 ** 20)} MiB`);
    return bytes.toString("utf8", address, end);
  }

  /** Growing the memory detaches every view of it. */
  #bytes(): Buffer {
    if (this.#view.length === 0) this.#view = Buffer.from(this.#memory.buffer);
    return this.#view;
  }
}

/** The module imports its memory and names the size that its constants need only when given too little. */
export function instantiate(module: WebAssembly.Module, data: unknown = {}): PolicyInstance {
  for (let pages = 4; ; pages *= 2) {
    try {
      return new PolicyInstance(module, pages, data);
    } catch (error) {
      if (!(error instanceof WebAssembly.LinkError) || pages * PAGE_BYTES >= MAX_MEMORY_BYTES) throw error;
    }
  }
}
