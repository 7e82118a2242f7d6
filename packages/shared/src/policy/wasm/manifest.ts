import { GateError } from "../../errors.ts";
import { section, sized } from "./binary.ts";

export const FORMAT_VERSION = 1;

const CUSTOM_SECTION = 0;
const SECTION_NAME = "gate";

/** What Gate adds to OPA's module, as JSON in a custom section, so that the module's digest covers it. */
export interface Manifest {
  /** The part of the bundle's data that the policy reads. */
  data: unknown;
  /** The dotted paths under `input` that it may read. */
  reads: string[];
}

export function withManifest(wasm: Uint8Array, manifest: Manifest): Uint8Array {
  const json = Buffer.from(JSON.stringify({ version: FORMAT_VERSION, ...manifest }));
  return new Uint8Array(Buffer.concat([wasm, section(CUSTOM_SECTION, sized(Buffer.from(SECTION_NAME)), json)]));
}

/** A module with none has no data, and may read anything. */
export function manifestOf(module: WebAssembly.Module): Manifest {
  const [json] = WebAssembly.Module.customSections(module, SECTION_NAME);
  if (!json) return { data: {}, reads: [""] };
  const { version, data, reads } = JSON.parse(Buffer.from(json).toString());
  if (version !== FORMAT_VERSION)
    throw new GateError(
      "failed_precondition",
      `the policy has format ${version}, which this version of Gate cannot read`,
    );
  return { data, reads };
}
