import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { lintGutter, setDiagnostics } from "@codemirror/lint";
import { EditorState, type Extension } from "@codemirror/state";
import { EditorView, highlightActiveLine, highlightSpecialChars, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { useEffect, useEffectEvent, useRef, useState } from "react";

const NONCE = document.querySelector<HTMLMetaElement>("meta[name=style-nonce]")?.content ?? "";

const COLOURS = HighlightStyle.define([
  { tag: tags.keyword, color: "var(--accent)", fontWeight: "550" },
  { tag: tags.string, color: "var(--good)" },
  { tag: [tags.number, tags.bool, tags.null, tags.typeName], color: "var(--warn)" },
  { tag: tags.comment, color: "var(--muted)" },
  { tag: tags.standard(tags.name), color: "var(--bad)" },
]);

const THEME = EditorView.theme({
  "&": { height: "100%", color: "var(--text)" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "0.78125rem / 1.65 var(--mono)", fontVariantLigatures: "none" },
  ".cm-content": { padding: "0.625rem 0", caretColor: "var(--text)", outline: "none" },
  ".cm-gutters": { border: "none", background: "var(--surface)", color: "var(--muted)" },
  ".cm-activeLine": { background: "none" },
  "&.cm-focused .cm-activeLine": { background: "var(--sunken)" },
  ".cm-tooltip": { border: "1px solid var(--line-strong)", background: "var(--surface)" },
  // The library draws these two with data: URLs, which the Content-Security-Policy forbids.
  ".cm-lintRange-error": { backgroundImage: "none", textDecoration: "underline wavy var(--bad)" },
  ".cm-lint-marker-error": { content: "normal", borderRadius: "50%", background: "var(--bad)", scale: "0.6" },
});

/** Left to itself, Chromium types over coloured text by writing a style attribute, which the page's policy forbids. */
const TYPING_OVER = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, view) {
    const { state } = view;
    if (inputType !== "insertText" || data === null || state.selection.main.empty || state.readOnly) return false;
    view.dispatch(state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
    return true;
  },
});

export interface LineProblem {
  /** From 1. */
  line: number;
  message: string;
}

interface CodeEditorProps {
  label: string;
  value: string;
  /** Without it the text can only be read. */
  onChange?(value: string): void;
  /** The language, and whatever else is wanted. Another value makes a new editor. */
  extension: Extension;
  problems?: readonly LineProblem[];
}

/** Tab is left to move the focus, so the keyboard is never trapped. Only lazy views may import this. */
export function CodeEditor({ label, value, onChange, extension, problems }: CodeEditorProps) {
  const parent = useRef<HTMLDivElement>(null);
  const [view, setView] = useState<EditorView>();
  const isReadOnly = !onChange;
  const firstText = useEffectEvent(() => value);
  const report = useEffectEvent((text: string) => text === value || onChange?.(text));

  useEffect(() => {
    const extensions = [
      extension,
      [lintGutter(), lineNumbers(), highlightActiveLine(), highlightSpecialChars(), syntaxHighlighting(COLOURS), THEME],
      [history(), indentOnInput(), bracketMatching(), keymap.of([...defaultKeymap, ...historyKeymap])],
      TYPING_OVER,
      EditorView.lineWrapping,
      EditorView.cspNonce.of(NONCE),
      EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
      EditorView.updateListener.of(({ docChanged, state }) => docChanged && report(state.doc.toString())),
      EditorState.readOnly.of(isReadOnly),
    ];
    const created = new EditorView({ parent: parent.current ?? undefined, doc: firstText(), extensions });
    setView(created);
    return () => created.destroy();
  }, [extension, label, isReadOnly]);

  useEffect(() => {
    if (!view || view.state.doc.eq(view.state.toText(value))) return;
    view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: value } });
  }, [view, value]);

  useEffect(() => {
    if (!view) return;
    const { doc } = view.state;
    const diagnostics = (problems ?? [])
      .filter(({ line }) => line > 0)
      .map(({ line, message }) => {
        const { from, to } = doc.line(Math.min(line, doc.lines));
        return { from, to, message, severity: "error" as const };
      });
    view.dispatch(setDiagnostics(view.state, diagnostics));
  }, [view, problems]);

  return <div ref={parent} className="card code-editor" />;
}
