import type { Policy, PolicyVersion } from "@gate/shared/gen/gate/v1/policy_pb";
import { RotateCcw } from "lucide-react";
import { useState } from "react";
import { api } from "../../api/client.ts";
import { useApi, usePages } from "../../api/queries.ts";
import { State } from "../../ui/badge.tsx";
import { Dialog, Opener } from "../../ui/dialog.tsx";
import { Confirm } from "../../ui/form.tsx";
import { Empty, Loaded } from "../../ui/states.tsx";
import { type Column, List } from "../../ui/table.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { Text } from "../../ui/text.tsx";
import { Ago } from "../../ui/time.tsx";

const TONES: Record<string, string> = { "+": "good", "-": "bad", "@": "neutral" };

export function Versions({ policy }: { policy: Policy }) {
  const pages = usePages("listPolicyVersions", { policy: policy.id, pageSize: 20 });
  const columns: Column<PolicyVersion>[] = [
    { title: "Version", cell: ({ version }) => `v${version}` },
    { title: "State", cell: ({ state }) => <State word={state} /> },
    {
      title: "By",
      kind: "fill",
      cell: ({ author, commit, restoredFrom }) =>
        [author, commit.slice(0, 8), restoredFrom > 0 && `restored v${restoredFrom}`].filter(Boolean).join(", "),
    },
    { title: "When", isMinor: true, cell: ({ createdAt }) => <Ago at={createdAt} /> },
    {
      title: "Actions",
      kind: "actions",
      cell: ({ version }) => (
        <Opener
          label={`Changes in v${version}`}
          dialog={(close) => <Changes policy={policy} version={version} onClose={close} />}
        >
          Changes
        </Opener>
      ),
    },
  ];
  return (
    <List
      label="Versions"
      pages={pages}
      rowsOf={(reply) => reply.versions}
      keyOf={({ version }) => version}
      columns={columns}
      empty={<Empty title="No versions" />}
    />
  );
}

function Changes({ policy, version, onClose }: { policy: Policy; version: number; onClose(): void }) {
  const isCurrent = version === policy.version;
  const [against, setAgainst] = useState<"before" | "current">("before");
  const diff = useApi(
    "diffPolicy",
    against === "before" ? { ref: policy.id, to: version } : { ref: policy.id, from: policy.version, to: version },
  );
  return (
    <Dialog title={`${policy.name}, version ${version}`} shape="wide" onClose={onClose}>
      {!isCurrent && (
        <div className="row">
          <Tabs
            label="Compared with"
            choices={{ before: "What it changed", current: "What restoring it would change" }}
            value={against}
            onChange={setAgainst}
          />
          <span className="grow" />
          <Confirm
            icon={RotateCcw}
            needs="rollBackPolicy"
            question={`Restore version ${version}?`}
            consequence="Its source, state and resources become a new version, which takes effect at once."
            verb="Restore"
            done={`Version ${version} restored`}
            action={() => api.rollBackPolicy({ ref: policy.id, to: version, version: policy.version })}
            onDone={onClose}
          >
            Restore
          </Confirm>
        </div>
      )}
      <Loaded query={diff}>{({ diff }) => (diff ? <Diff text={diff} /> : <Empty title="No difference" />)}</Loaded>
    </Dialog>
  );
}

function Diff({ text }: { text: string }) {
  return (
    <div className="code-block">
      <pre className="diff">
        {text
          .trimEnd()
          .split(/\r?\n/)
          .map((line, index) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: lines repeat, and never move
            <span key={index} className={/^(\+\+\+|---) /.test(line) ? "neutral" : TONES[line.charAt(0)]}>
              <Text>{line || " "}</Text>
            </span>
          ))}
      </pre>
    </div>
  );
}
