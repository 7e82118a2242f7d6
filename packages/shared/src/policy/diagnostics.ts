import { type ErrorCode, GateError } from "../errors.ts";

/** OPA always sees this name, so a user's name is never an argument or a path, and never ends up in the module. */
export const SOURCE_FILE = "policy.rego";

export interface Problem {
  file: string;
  line?: number;
  message: string;
}

const MAX_PROBLEMS = 100;
const MAX_TEXT_LENGTH = 500;

/** Its message has one line for each problem, as compilers print them: `no-drop.rego:5: …`. */
export class PolicyError extends GateError {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[], code: ErrorCode = "invalid_argument") {
    const distinct = [...new Map(problems.map(onOneLine).map((problem) => [describe(problem), problem])).values()];
    const kept = distinct.slice(0, MAX_PROBLEMS);
    const rest = distinct.length > kept.length ? [`and ${distinct.length - kept.length} more problems`] : [];
    super(code, [...kept.map(describe), ...rest].join("\n"));
    this.problems = kept;
  }
}

export function describe({ file, line, message }: Problem): string {
  return `${file}${line ? `:${line}` : ""}: ${message}`;
}

function onOneLine({ file, line, message }: Problem): Problem {
  const short = (text: string) => text.slice(0, MAX_TEXT_LENGTH).replace(/[\r\n]+/g, " ");
  return { file: short(file), ...(line ? { line } : {}), message: short(message) };
}

/** What an error says is wrong with `file`. Any other error, such as a missing OPA, is no fault of it and is thrown. */
export function problemsIn(error: unknown, file: string): readonly Problem[] {
  if (error instanceof PolicyError) return error.problems;
  if (!(error instanceof GateError) || !["invalid_argument", "too_large"].includes(error.code)) throw error;
  const place = error.message.startsWith(`${file}:`) && /^:(?:(\d+):)? (.*)/s.exec(error.message.slice(file.length));
  return [
    place ? { file, line: Number(place[1]) || undefined, message: place[2] ?? "" } : { file, message: error.message },
  ];
}

interface OpaError {
  message: string;
  location?: { file: string; row: number };
}

/** Reads a failed OPA command's output: JSON from `opa parse`, text from the others. Files have OPA's names. */
export function problemsOfOpa(output: string, unsupportedBuiltins: ReadonlySet<string>): Problem[] {
  const found = output.startsWith("{") ? fromJson(output) : fromText(output);
  if (found.length === 0) return [{ file: SOURCE_FILE, message: output.trim().split("\n", 1).join("") }];
  // A syntax error is reported bare, and then again with what was expected.
  const isRepeated = ({ line, message }: Problem, index: number) => {
    const next = found[index + 1];
    return next !== undefined && next.line === line && next.message.startsWith(`${message}: `);
  };
  return found
    .filter((problem, index) => !isRepeated(problem, index))
    .map((problem) => ({ ...problem, message: reworded(problem.message, unsupportedBuiltins) }));
}

function reworded(message: string, unsupportedBuiltins: ReadonlySet<string>): string {
  const name = /^undefined function (\S+)/.exec(message)?.[1];
  if (name && unsupportedBuiltins.has(name)) return `the built-in ${name} is not available in policies`;
  const [, ref, field, known] = /^undefined ref: (.*?); .*have: "(.*)"; want \(one of\): \[(.*)\]$/.exec(message) ?? [];
  if (ref && known)
    return `${ref.replace(/__local\d+__/g, "_")}: there is no field ${field}; the fields are ${known.replaceAll('"', "").replaceAll(" ", ", ")}`;
  if (message === "illegal token")
    return `${message}; look for an unclosed string, or a curly quote or no-break space that came with copied text`;
  return message.replaceAll(`${SOURCE_FILE}:`, "line ");
}

function fromJson(output: string): Problem[] {
  const { errors = [] }: { errors?: OpaError[] } = JSON.parse(output);
  return errors.map(({ message, location }) => ({ file: location?.file || SOURCE_FILE, line: location?.row, message }));
}

/** An error's details follow it on indented lines, of which one may only point at a column. */
function fromText(output: string): Problem[] {
  const errors = output.matchAll(/(?:^|: )([^:\n]+\.rego):(\d+): rego_\w+: (.*(?:\n\t.*)*)/gm);
  return [...errors].map(([, file = "", line, message = ""]) => ({
    file,
    line: Number(line),
    message: message
      .split("\n")
      .map((part) => part.trim())
      .filter((part) => part !== "^")
      .join("; "),
  }));
}
