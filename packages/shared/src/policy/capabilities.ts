import { GateError } from "../errors.ts";
import { hostBuiltins } from "./builtins/host-builtins.ts";
import { runOpa } from "./opa-command.ts";

/** The built-ins that OPA compiles into the WASM module itself, operators included. */
const IN_MODULE = `
  abs and array.concat array.flatten array.reverse array.slice assign base64.decode base64.encode base64.is_valid
  base64url.decode base64url.encode bits.and bits.lsh bits.negate bits.or bits.rsh bits.xor ceil concat contains count
  div endswith eq equal floor format_int glob.match graph.reachable gt gte indexof internal.member_2 internal.member_3
  internal.print internal.template_string intersection is_array is_boolean is_null is_number is_object is_set
  is_string json.filter json.is_valid json.marshal json.remove json.unmarshal lower lt lte max min minus mul neq
  net.cidr_contains net.cidr_intersects numbers.range object.filter object.get object.keys object.remove object.union
  object.union_n or plus print product regex.find_all_string_submatch_n regex.is_valid regex.match rego.metadata.chain
  rego.metadata.rule rem replace round sort split startswith strings.replace_n strings.reverse substring sum to_number
  trim trim_left trim_prefix trim_right trim_space trim_suffix type_name union upper walk`;

export const SUPPORTED_BUILTINS: ReadonlySet<string> = new Set([
  ...IN_MODULE.trim().split(/\s+/),
  ...Object.keys(hostBuiltins),
]);

export interface Capabilities {
  /** For OPA's `--capabilities`: what a connector can evaluate, and no network. */
  json: string;
  /** The same, with what OPA's test runner adds to a test of several cases. */
  jsonForTests: string;
  /** What OPA has and a connector lacks. */
  unsupported: ReadonlySet<string>;
}

let cached: Capabilities | undefined;

export async function connectorCapabilities(): Promise<Capabilities> {
  if (cached) return cached;
  const { ok, stdout, stderr } = await runOpa(["capabilities", "--current"], { limitMs: 30_000 });
  if (!ok) throw new GateError("unavailable", `OPA did not list its capabilities: ${stderr.trim()}`);
  const all: { builtins: { name: string }[] } = JSON.parse(stdout);
  const builtins = all.builtins.filter(({ name }) => SUPPORTED_BUILTINS.has(name));
  cached = {
    json: JSON.stringify({ ...all, builtins, allow_net: [] }),
    jsonForTests: JSON.stringify({
      ...all,
      builtins: [...builtins, ...all.builtins.filter(({ name }) => name === "internal.test_case")],
      allow_net: [],
    }),
    unsupported: new Set(all.builtins.map(({ name }) => name).filter((name) => !SUPPORTED_BUILTINS.has(name))),
  };
  return cached;
}
