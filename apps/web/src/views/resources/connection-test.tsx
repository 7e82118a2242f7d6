import type { Resource } from "@gate/shared/gen/gate/v1/resource_policy_pb";
import type { FetchedHostKey } from "@gate/shared/gen/gate/v1/ssh_pb";
import type { ResourceTest } from "@gate/shared/gen/gate/v1/trial_pb";
import { CircleCheck, CircleX, PlugZap, RefreshCw, TriangleAlert } from "lucide-react";
import { useEffect, useEffectEvent } from "react";
import { api } from "../../api/client.ts";
import { useJob } from "../../api/job.ts";
import { Button } from "../../ui/button.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { Form } from "../../ui/form.tsx";
import { formatDuration } from "../../ui/format.ts";
import { Loading, Notice, Problem, sentenceOf } from "../../ui/states.tsx";
import { CodeBlock, Text } from "../../ui/text.tsx";

/** Makes a call once, when its dialog opens. A query would repeat it, and each is audited. */
function useOnce<Reply>(call: (signal: AbortSignal) => Promise<Reply>) {
  const job = useJob<Reply>();
  const run = () =>
    job.start(async function* (signal) {
      yield await call(signal);
    });
  const begin = useEffectEvent(run);
  useEffect(() => void begin(), []);
  return { ...job, run };
}

interface Props {
  resource: Resource;
  onClose(): void;
}

export function TestButton({ resource }: { resource: Resource }) {
  return (
    <Opener
      icon={PlugZap}
      needs="testResource"
      label={`Test ${resource.name}`}
      dialog={(close) => <TestDialog resource={resource} onClose={close} />}
    >
      Test
    </Opener>
  );
}

function TestDialog({ resource, onClose }: Props) {
  const test = useOnce<ResourceTest>((signal) => api.testResource({ ref: resource.id }, { signal }));
  return (
    <Dialog title={`Connection test of ${resource.name}`} onClose={onClose}>
      {test.isRunning && <Loading />}
      <Problem error={test.error} />
      {test.progress?.results.map(({ connector, ok, message, durationMs }) => (
        <Notice key={connector} tone={ok ? "good" : "bad"} icon={ok ? CircleCheck : CircleX}>
          <strong>
            <Text>{connector}</Text>
          </strong>
          {ok && ` in ${formatDuration(durationMs)}`}
          <br />
          <Text>{sentenceOf(message)}</Text>
        </Notice>
      ))}
      <div className="row end">
        <Button icon={RefreshCw} busy={test.isRunning} onClick={test.run}>
          Test again
        </Button>
      </div>
    </Dialog>
  );
}

export function HostKeyDialog({ resource, onClose }: Props) {
  const {
    progress: found,
    error,
    isRunning,
  } = useOnce<FetchedHostKey>((signal) => api.fetchHostKey({ ref: resource.id }, { signal }));
  const trust = (hostKey: string) =>
    api.updateResource({ ref: resource.id, changes: { hostKey, version: resource.version } });
  return (
    <Dialog title={`Host key of ${resource.name}`} onClose={onClose}>
      {isRunning && <Loading />}
      <Problem error={error} />
      {found && <CodeBlock>{found.fingerprint}</CodeBlock>}
      {found?.trusted && <Notice tone="good">This is the stored key.</Notice>}
      {found && !found.trusted && (
        <Form
          submit="Trust this key"
          isDestructive={Boolean(resource.hostKey)}
          onSubmit={() => trust(found.hostKey)}
          onDone={onClose}
          onCancel={onClose}
        >
          {resource.hostKey && (
            <Notice tone="warn" icon={TriangleAlert}>
              This is not the stored key, and would take its place.
            </Notice>
          )}
          <p>
            The server showed this to <Text>{found.connector}</Text>. Compare it with what <code>ssh-keygen -l</code>{" "}
            prints on the server.
          </p>
        </Form>
      )}
    </Dialog>
  );
}
