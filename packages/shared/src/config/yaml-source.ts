import {
  type Document,
  type ErrorCode,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  visit,
} from "yaml";
import { GateError } from "../errors.ts";
import { pastingSlipIn } from "../text-file.ts";

export type Path = readonly PropertyKey[];

export interface YamlSource {
  data: unknown;
  /** The line of the key at `path`, or of its nearest parent that the file has. */
  lineOf(path: Path): number;
  /** A scalar as it was typed: `007` where YAML reads 7. */
  spellingOf(path: Path): string | undefined;
}

const QUOTE_IT = "put the value in single quotes";

/** The parser's own messages quote the source, which may be a secret. */
const SYNTAX_HINTS: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: `a backslash starts an escape inside double quotes: ${QUOTE_IT}`,
  BAD_INDENT: "the indentation is wrong, or a bracket above is not closed",
  BAD_SCALAR_START: `a value starts with a reserved character: ${QUOTE_IT}`,
  BLOCK_AS_IMPLICIT_KEY: `the indentation is wrong, or a value holds ": ": ${QUOTE_IT}`,
  DUPLICATE_KEY: "this key is set twice",
  MISSING_CHAR: "a quote, bracket, comma, colon or space is missing",
  MULTILINE_IMPLICIT_KEY: "a key needs a colon and a space after it",
  MULTIPLE_DOCS: "the file holds more than one document",
  TAB_AS_INDENT: "indent with spaces, not tabs",
  TAG_RESOLVE_FAILED: `a value starts with "!": ${QUOTE_IT}`,
};

/** Where a no-break space stands for YAML's own. That parses, but makes a key or an item part of some text. */
export function misplacedNoBreakSpace(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Scalar(_, { type, source = "", range }) {
      if (type === "PLAIN" && /^(-|[\w.-]+:)?\u00A0/.test(source)) offset ??= range?.[0];
    },
  });
  return offset;
}

/** `linesAbove` is for a text that starts further down in its file. */
export function parseYaml(text: string, file: string, linesAbove = 0): YamlSource {
  const lineCounter = new LineCounter();
  const lineAt = (offset: number) => linesAbove + lineCounter.linePos(offset).line;
  const document = parseDocument(text, { lineCounter, prettyErrors: false, merge: true, logLevel: "error" });
  const invalid = (place: string, hint: string) =>
    new GateError("invalid_argument", `${place}: not valid YAML: ${hint}`);

  const [problem] = [...document.errors, ...document.warnings];
  const faultAt = problem?.pos[0] ?? misplacedNoBreakSpace(document);
  if (faultAt !== undefined) {
    const line = lineAt(faultAt);
    const hint = pastingSlipIn(text.split("\n")[line - linesAbove - 1]) ?? (problem && SYNTAX_HINTS[problem.code]);
    throw invalid(`${file}:${line}`, hint ?? `check this line, and if it holds brackets or signs, ${QUOTE_IT}`);
  }

  let data: unknown;
  try {
    data = document.toJS();
  } catch {
    let offset: number | undefined;
    visit(document, {
      Alias(_, alias) {
        if (!alias.resolve(document)) offset ??= alias.range?.[0];
      },
    });
    if (offset === undefined)
      throw invalid(file, "its aliases or merges expand too far, or to the wrong kind of value");
    throw invalid(`${file}:${lineAt(offset)}`, `a value starts with "*" but names no anchor: ${QUOTE_IT}`);
  }

  function locate(path: Path): { node: unknown; offset: number } {
    let node: unknown = document.contents;
    let offset = document.contents?.range[0] ?? 0;
    for (const step of path) {
      const parent = isAlias(node) ? node.resolve(document) : node;
      const pair = isMap(parent) ? parent.items.find(({ key }) => String(key) === String(step)) : undefined;
      node = isSeq(parent) ? parent.items[Number(step)] : pair?.value;
      const start = pair ? pair.key : node;
      if (isNode(start) && start.range) offset = start.range[0];
    }
    return { node, offset };
  }

  return {
    data,
    lineOf: (path) => lineAt(locate(path).offset),
    spellingOf(path) {
      const { node } = locate(path);
      const scalar = isAlias(node) ? node.resolve(document) : node;
      return isScalar(scalar) ? scalar.source : undefined;
    },
  };
}
