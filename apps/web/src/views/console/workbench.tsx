import type { MyResource } from "@gate/shared/gen/gate/v1/operator_pb";
import { Bookmark, Link2, Play, Square, Table2, TriangleAlert } from "lucide-react";
import { useEffect, useMemo, useRef, useState } from "react";
import { Button } from "../../ui/button.tsx";
import { CodeEditor, type LineProblem } from "../../ui/code-editor.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { Empty, Notice } from "../../ui/states.tsx";
import { CodeBlock, Text } from "../../ui/text.tsx";
import { type Draft, linkTo, MAX_LINK_LENGTH } from "./draft.ts";
import { Library, SaveForm } from "./library.tsx";
import { Outcome } from "./outcome.tsx";
import { useRun } from "./run.ts";
import type { SchemaQuery } from "./schema.ts";
import { completionFrom, sqlEditing } from "./sql-language.ts";

const SHORTCUT = /Mac|iPhone|iPad/.test(navigator.userAgent) ? "⌘ Enter" : "Ctrl+Enter";
const MAY_CHANGE_SCHEMA = /\b(?:create|alter|drop|rename)\b/i;

interface Piece {
  text: string;
  firstLine: number;
}

export function Workbench({ resource, schema, draft }: { resource: MyResource; schema: SchemaQuery; draft: Draft }) {
  const { name, protocol } = resource;
  const { run, start, cancel } = useRun(name);
  const [hasSelection, setHasSelection] = useState(false);
  const [unconfirmed, setUnconfirmed] = useState<Piece>();
  const [problems, setProblems] = useState<LineProblem[]>();
  const [savedName, setSavedName] = useState("");
  const selection = useRef<Piece>({ text: "", firstLine: 1 });
  const isRunning = run?.state === "running";

  async function execute(piece: Piece, confirmed: boolean) {
    setProblems(undefined);
    setUnconfirmed(undefined);
    const { failure, results } = await start(piece.text, confirmed);
    if (failure?.kind === "unconfirmed") setUnconfirmed(piece);
    else if (failure?.line) setProblems([{ line: piece.firstLine + failure.line - 1, message: failure.message }]);
    if (results.length > 0 && MAY_CHANGE_SCHEMA.test(piece.text)) schema.refetch();
  }

  function runChosen() {
    const piece = selection.current.text.trim() ? selection.current : { text: draft.text, firstLine: 1 };
    if (!isRunning && piece.text.trim()) execute(piece, false);
  }

  const sources = useMemo(() => completionFrom(protocol, schema.data?.tables ?? []), [protocol, schema.data]);
  // The editor is made once, since another would lose the cursor and what can be undone.
  const latest = useRef({ sources, runChosen });
  useEffect(() => {
    latest.current = { sources, runChosen };
  });
  const extension = useMemo(
    () =>
      sqlEditing(protocol, {
        sources: () => latest.current.sources,
        onRun: () => latest.current.runChosen(),
        onSelect(piece) {
          selection.current = piece;
          setHasSelection(piece.text.trim() !== "");
        },
      }),
    [protocol],
  );

  const isEmpty = draft.text.trim() === "";
  return (
    <>
      <div className="console-main">
        {draft.isShared && !run && (
          <Notice icon={Link2}>
            This query came with a link. Read it before you run it: it runs with your rights.
          </Notice>
        )}
        <div className="console-editor">
          <CodeEditor label="SQL" value={draft.text} onChange={draft.replace} {...{ extension, problems }} />
        </div>
        <div className="row">
          <Button kind="primary" icon={Play} busy={isRunning} disabled={isEmpty} onClick={runChosen}>
            {hasSelection ? "Run selection" : "Run"}
          </Button>
          {isRunning ? (
            <Button icon={Square} onClick={cancel}>
              Cancel
            </Button>
          ) : (
            <small className="muted">{SHORTCUT}</small>
          )}
          <span className="grow" />
          <Opener
            kind="quiet"
            icon={Bookmark}
            disabled={isEmpty}
            dialog={(close) => (
              <SaveForm resource={name} sql={draft.text} name={savedName} onSaved={setSavedName} onClose={close} />
            )}
          >
            Save
          </Opener>
          <Opener
            kind="quiet"
            icon={Link2}
            disabled={isEmpty}
            dialog={(close) => <ShareDialog link={linkTo(name, draft.text)} onClose={close} />}
          >
            Share
          </Opener>
        </div>
        {run ? (
          <Outcome key={run.startedAt} run={run} fileName={name} />
        ) : (
          <div className="card console-result">
            <Empty icon={Table2} title="Results appear here">
              Your grants, policies and masks apply as they do in any client, and each statement is audited.
            </Empty>
          </div>
        )}
      </div>
      <Library
        resource={name}
        onOpen={(sql, title = "") => {
          draft.replace(sql);
          setSavedName(title);
        }}
      />
      {unconfirmed && (
        <Dialog title={`Write to ${name}?`} shape="wide" onClose={() => setUnconfirmed(undefined)}>
          <Notice tone="warn" icon={TriangleAlert}>
            <Text>{name}</Text> is in production, and this may change it. Nothing has been written yet.
          </Notice>
          <CodeBlock>{unconfirmed.text}</CodeBlock>
          <div className="row end">
            <Button onClick={() => setUnconfirmed(undefined)}>Cancel</Button>
            <Button kind="danger" onClick={() => execute(unconfirmed, true)}>
              Write to production
            </Button>
          </div>
        </Dialog>
      )}
    </>
  );
}

function ShareDialog({ link, onClose }: { link: string; onClose(): void }) {
  return (
    <Dialog title="Share this query" onClose={onClose}>
      {link.length > MAX_LINK_LENGTH ? (
        <Notice tone="warn">This query is too long for a link. Send its text instead.</Notice>
      ) : (
        <>
          <p>The link holds the SQL, and no results. Whoever opens it runs it with their own rights.</p>
          <CodeBlock copy="link">{link}</CodeBlock>
        </>
      )}
    </Dialog>
  );
}
