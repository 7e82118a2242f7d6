import { Download } from "lucide-react";
import { useEffect } from "react";
import { Link, useParams } from "wouter";
import { api } from "../../api/client.ts";
import { useJob } from "../../api/job.ts";
import { useApi } from "../../api/queries.ts";
import { Button } from "../../ui/button.tsx";
import { download } from "../../ui/download.ts";
import { formatBytes } from "../../ui/format.ts";
import { Page } from "../../ui/page.tsx";
import { Loaded, Loading, Notice, Problem } from "../../ui/states.tsx";
import { CodeBlock } from "../../ui/text.tsx";
import { Time } from "../../ui/time.tsx";
import { Player } from "./player.tsx";

/** The player holds a whole recording in memory, several times over. */
const MAX_PLAYED_BYTES = 32 * 1024 * 1024;

interface Cast {
  text: string;
  isCut: boolean;
}

async function* readCast(id: string, signal: AbortSignal): AsyncIterable<Cast> {
  const decoder = new TextDecoder();
  let [text, bytes] = ["", 0];
  for await (const { data } of api.getRecordingContent({ ref: id }, { signal })) {
    text += decoder.decode(data, { stream: true });
    bytes += data.length;
    if (bytes > MAX_PLAYED_BYTES) break;
  }
  yield { text: text.slice(0, text.lastIndexOf("\n") + 1), isCut: bytes > MAX_PLAYED_BYTES };
}

/** Without a terminal nothing turned line feeds into new lines, so the emulator is told to, right after the header. */
const withNewLineMode = (cast: string) => cast.replace("\n", `\n${JSON.stringify([0, "o", "\x1b[20h"])}\n`);

export default function Replay() {
  const { id = "" } = useParams();
  const query = useApi("getRecording", { ref: id });
  // Not a query, which would read it, and so audit a viewing, again and again.
  const { start, progress: cast, error } = useJob<Cast>();
  useEffect(() => void start((signal) => readCast(id, signal)), [start, id]);
  const recording = query.data;
  return (
    <Page
      title={recording ? `${recording.identity} on ${recording.resource}` : "Recording"}
      back={{ to: "/recordings", title: "Recordings" }}
      lead={<Time at={recording?.startedAt} as="full" />}
      actions={
        <>
          {recording && (
            <Link className="button" href={`/sessions/${encodeURIComponent(recording.sessionId)}`}>
              Show the session
            </Link>
          )}
          {cast && !cast.isCut && (
            <Button icon={Download} onClick={() => download(`${id}.cast`, [cast.text])}>
              Download
            </Button>
          )}
        </>
      }
    >
      <Loaded query={query}>
        {({ request, endedAt, terminal }) => (
          <>
            {request !== "shell" && <CodeBlock>{request}</CodeBlock>}
            {!endedAt && <Notice>It has not ended. This is what had been recorded when the page was opened.</Notice>}
            {cast?.isCut && (
              <Notice tone="warn">
                These are its first {formatBytes(MAX_PLAYED_BYTES)}. For all of it, run: gate replay {id}
              </Notice>
            )}
            {error ? (
              <Problem error={error} />
            ) : cast ? (
              <Player cast={terminal ? cast.text : withNewLineMode(cast.text)} />
            ) : (
              <Loading />
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}
