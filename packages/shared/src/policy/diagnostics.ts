import { type ErrorCode, GateError } from "../errors.ts";

/** OPA always sees this name, so a user's name is never an argument or a path, and never ends up in the module. */
export const SOURCE_FILE = "policy.rego";

export interface Diagnostic {
  line?: number;
  message: string;
}

const MAX_SHOWN = 10;
const MAX_MESSAGE_LENGTH = 500;

/** One line for each problem, as compilers print them: `no-drop.rego:5: …`. */
export function refusal(name: string, diagnostics: Diagnostic[], code: ErrorCode = "invalid_argument"): GateError {
  const file = name.endsWith(".rego") ? name : `${name}.rego`;
  const lines = diagnostics.map(
    ({ line, message }) => `${file}${line ? `:${line}` : ""}: ${message.slice(0, MAX_MESSAGE_LENGTH)}`,
  );
  return new GateError(code, [...new Set(lines)].slice(0, MAX_SHOWN).join("\n"));
}

/** Reads a failed OPA command's output: JSON from `opa parse`, text from `opa build`. */
export function diagnosticsOf(output: string, unsupportedBuiltins: ReadonlySet<string>): Diagnostic[] {
  const found = output.startsWith("{") ? fromJson(output) : fromText(output);
  if (found.length === 0) return [{ message: output.trim().split("\n", 1).join("") }];
  return found.map(({ line, message }) => {
    const name = /^undefined function (\S+)/.exec(message)?.[1];
    if (name && unsupportedBuiltins.has(name))
      return { line, message: `the built-in ${name} is not available in policies` };
    return { line, message: message.replaceAll(`${SOURCE_FILE}:`, "line ") };
  });
}

function fromJson(output: string): Diagnostic[] {
  const { errors = [] }: { errors?: { message: string; location?: { row: number } }[] } = JSON.parse(output);
  return errors.map(({ message, location }) => ({ line: location?.row, message }));
}

/** An error's details follow it on indented lines. */
function fromText(output: string): Diagnostic[] {
  return [...output.matchAll(/\.rego:(\d+): rego_\w+: (.*(?:\n\t.*)*)/g)].map(([, line, message = ""]) => ({
    line: Number(line),
    message: message.replace(/\n\t+/g, "; "),
  }));
}
