import { parseYaml, type YamlSource } from "@gate/shared/config/yaml-source";
import { GateError } from "@gate/shared/errors";
import { readText, readTextFile } from "@gate/shared/text-file";

const STANDARD_INPUT = "-";

/** At `---`, or at the directives above it, such as `%YAML 1.2`. */
const DOCUMENT_START = /^(?=---(?:\s|$)|%(?:YAML|TAG) )(?<!^%.*\n(?:[ \t]*(?:#.*)?\n)*)/m;

export function readTextOrInput(file: string): Promise<string> {
  return file === STANDARD_INPUT ? readText(process.stdin, "standard input") : readTextFile(file);
}

/** Each document of a file, with the file's own line numbers. */
export async function readDocuments(file: string): Promise<YamlSource[]> {
  const documents: YamlSource[] = [];
  let linesAbove = 0;
  for (const text of (await readTextOrInput(file)).split(DOCUMENT_START)) {
    const source = parseYaml(text, file, linesAbove);
    if (source.data !== null) documents.push(source);
    linesAbove += text.split("\n").length - 1;
  }
  // More likely a failed export than a wish to have nothing.
  if (documents.length === 0)
    throw new GateError("invalid_argument", `${file} is empty; for nothing at all, write {} in it`);
  return documents;
}
