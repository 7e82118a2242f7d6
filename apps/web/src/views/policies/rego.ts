import { indentUnit, StreamLanguage } from "@codemirror/language";

const KEYWORDS = /^(?:package|import|default|if|else|not|some|every|in|with|as|contains)\b(?!\()/;

const language = StreamLanguage.define({
  name: "rego",
  startState: () => ({ isInRawString: false, depth: 0 }),
  token(stream, state) {
    if (state.isInRawString || stream.eat("`")) {
      state.isInRawString = !stream.match(/^[^`]*`/);
      if (state.isInRawString) stream.skipToEnd();
      return "string";
    }
    if (stream.eatSpace()) return null;
    if (stream.match(/^#.*/)) return "comment";
    if (stream.match(/^"(?:[^"\\]|\\.)*"?/)) return "string";
    if (stream.match(/^\d+(?:\.\d+)?(?:e[+-]?\d+)?/i)) return "number";
    if (stream.match(/^(?:true|false|null)\b/)) return "bool";
    if (stream.match(KEYWORDS)) return "keyword";
    if (stream.match(/^(?:input|data)\b/)) return "typeName";
    if (stream.match(/^\w+(?:\.\w+)*(?=\()/)) return "variableName.standard";
    if (stream.match(/^\.?\w+/)) return null;
    const character = stream.next() ?? "";
    if ("{[(".includes(character)) state.depth++;
    if ("}])".includes(character)) state.depth = Math.max(0, state.depth - 1);
    return null;
  },
  indent: ({ depth }, rest, { unit }) => unit * Math.max(0, depth - Number(/^[}\])]/.test(rest))),
  languageData: { commentTokens: { line: "#" }, indentOnInput: /^\s*[}\])]$/ },
});

/** With tabs, as `opa fmt` writes it. */
export const rego = [language, indentUnit.of("\t")];
