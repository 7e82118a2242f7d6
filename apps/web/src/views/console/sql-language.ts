import {
  acceptCompletion,
  autocompletion,
  type Completion,
  type CompletionSource,
  closeCompletion,
} from "@codemirror/autocomplete";
import {
  keywordCompletionSource,
  MySQL,
  PostgreSQL,
  type SQLDialect,
  type SQLNamespace,
  schemaCompletionSource,
} from "@codemirror/lang-sql";
import { type Extension, Prec } from "@codemirror/state";
import { EditorView, keymap, placeholder, tooltips } from "@codemirror/view";
import type { SchemaTable } from "@gate/shared/gen/gate/v1/console_pb";
import { quoteName } from "./schema.ts";

const SUGGESTIONS = 10;

const THEME = EditorView.theme({
  ".cm-placeholder": { color: "var(--muted)" },
  ".cm-tooltip.cm-tooltip-autocomplete": { borderRadius: "var(--radius)", boxShadow: "var(--shadow-high)" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": { padding: "0.25rem", font: "0.78125rem var(--mono)", maxHeight: "none" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li": { padding: "0.25rem 0.5rem", borderRadius: "4px" },
  ".cm-tooltip-autocomplete ul li[aria-selected]": { background: "var(--info-tint)", color: "var(--accent)" },
  ".cm-completionDetail": { marginLeft: "1rem", color: "var(--muted)", fontStyle: "normal" },
  ".cm-completionMatchedText": { fontWeight: "700", textDecoration: "none" },
});

const dialectOf = (protocol: string): SQLDialect => (protocol === "mysql" ? MySQL : PostgreSQL);

/** Completes schemas, tables, and the columns of a table or an alias, or of any table that the text names. */
export function completionFrom(protocol: string, tables: readonly SchemaTable[]): CompletionSource[] {
  const option = (label: string, detail: string, boost: number): Completion => {
    const isPlain = (protocol === "mysql" ? /^[a-z_]\w*$/i : /^[a-z_][a-z\d_]*$/).test(label);
    return { label, detail, boost, apply: isPlain ? undefined : quoteName(protocol, label) };
  };
  const escaped = (name: string) => name.replaceAll(".", "\\.");
  const columnsOf = (table: SchemaTable) => table.columns.map(({ name, type }) => option(name, type, 2));
  const schemas: Record<string, Record<string, SQLNamespace>> = Object.create(null);
  const visible: Record<string, SQLNamespace> = Object.create(null);
  for (const table of tables) {
    const entry = { self: option(table.name, table.view ? "view" : "table", 1), children: columnsOf(table) };
    const siblings = schemas[escaped(table.schema)] ?? Object.create(null);
    siblings[escaped(table.name)] = entry;
    schemas[escaped(table.schema)] = siblings;
    if (table.visible) visible[escaped(table.name)] = entry;
  }
  const unqualified: CompletionSource = (context) => {
    const word = context.matchBefore(/[\p{L}\p{N}_.'"`]*/u);
    if (!word || /[.'"`]/.test(word.text) || !(word.text || context.explicit)) return null;
    const named = new Set(
      context.state.doc
        .toString()
        .toLowerCase()
        .match(/[\p{L}\p{N}_$]+/gu),
    );
    const options = tables.filter(({ name }) => named.has(name.toLowerCase())).flatMap(columnsOf);
    return { from: word.from, options, validFor: /^[\p{L}\p{N}_]*$/u };
  };
  return [schemaCompletionSource({ dialect: dialectOf(protocol), schema: { ...schemas, ...visible } }), unqualified];
}

interface Hooks {
  /** Asked each time, since the schema comes later than the editor. */
  sources(): CompletionSource[];
  onRun(): void;
  onSelect(selection: { text: string; firstLine: number }): void;
}

export function sqlEditing(protocol: string, { sources, onRun, onSelect }: Hooks): Extension {
  const dialect = dialectOf(protocol);
  const late =
    (at: number): CompletionSource =>
    (context) =>
      sources()[at]?.(context) ?? null;
  const anyKeyword = keywordCompletionSource(dialect);
  // Only a name can follow a dot.
  const keywords: CompletionSource = (context) => (context.matchBefore(/\.\w*/) ? null : anyKeyword(context));
  function run(): boolean {
    onRun();
    return true;
  }
  return [
    dialect.language,
    EditorView.domEventHandlers({ blur: (_, view) => dismiss(view) }),
    autocompletion({ override: [late(0), late(1), keywords], icons: false, maxRenderedOptions: SUGGESTIONS }),
    tooltips({ position: "fixed" }),
    Prec.highest([
      THEME,
      keymap.of([
        // Suggestions that are open, or on their way, would cover the result.
        { key: "Mod-Enter", run: dismiss },
        { key: "Mod-Enter", run },
        { key: "Tab", run: acceptCompletion },
      ]),
    ]),
    placeholder("select …"),
    EditorView.updateListener.of(({ selectionSet, docChanged, state }) => {
      const { from, to } = state.selection.main;
      if (selectionSet || docChanged)
        onSelect({ text: state.sliceDoc(from, to), firstLine: state.doc.lineAt(from).number });
    }),
  ];
}

/** False, so that the key or event goes on to whoever is next. */
function dismiss(view: EditorView): boolean {
  closeCompletion(view);
  return false;
}
