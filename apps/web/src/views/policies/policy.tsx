import { type Policy, PolicySchema } from "@gate/shared/gen/gate/v1/policy_pb";
import { CircleCheck, CircleX, Package, TriangleAlert, Undo2 } from "lucide-react";
import { useState } from "react";
import { useLocation, useParams } from "wouter";
import { api } from "../../api/client.ts";
import { patchOf } from "../../api/patch.ts";
import { queryClient, useApi } from "../../api/queries.ts";
import { useCan } from "../../api/session.ts";
import { Badge } from "../../ui/badge.tsx";
import { Button } from "../../ui/button.tsx";
import { CodeEditor } from "../../ui/code-editor.tsx";
import { Opener } from "../../ui/dialog.tsx";
import { TextField } from "../../ui/fields.tsx";
import { Confirm, FormDialog, type Values } from "../../ui/form.tsx";
import { Page } from "../../ui/page.tsx";
import { Picker } from "../../ui/picker.tsx";
import { DeleteButton } from "../../ui/row-actions.tsx";
import { Failure, Loading, Notice, Problem } from "../../ui/states.tsx";
import { Tabs } from "../../ui/tabs.tsx";
import { Text } from "../../ui/text.tsx";
import { Backtest } from "./backtest.tsx";
import { useCheck, useDraft } from "./draft.ts";
import { Playground } from "./playground.tsx";
import "./policy.css";
import { rego } from "./rego.ts";
import { Rollout } from "./rollout.tsx";
import { Versions } from "./versions.tsx";

/** No name has a plus. */
const NEW = "+new";
const BACK = { to: "/policies", title: "Policies" };

export default function PolicyPage() {
  const { name = "" } = useParams();
  const query = useApi("getPolicy", { ref: name }, { enabled: name !== NEW });
  if (name === NEW || query.data) return <Workbench key={query.data?.id} policy={query.data} />;
  return (
    <Page title={name} back={BACK}>
      {query.error ? <Failure query={query} /> : <Loading />}
    </Page>
  );
}

function Workbench({ policy }: { policy?: Policy }) {
  const [, navigate] = useLocation();
  const mayEdit = useCan("updatePolicy");
  const draft = useDraft(policy);
  const { check, error } = useCheck(draft.text, policy?.name ?? "", mayEdit);
  const tools = {
    ...(mayEdit && { playground: "Playground" }),
    backtest: "Backtest",
    ...(policy && { versions: "Versions" }),
  };
  const [tool, setTool] = useState(mayEdit ? "playground" : "backtest");
  const name = policy?.name ?? "new-policy";
  const isOutdated = policy && draft.version !== policy.version;

  function show(saved: Policy) {
    queryClient.setQueryData(["getPolicy", { ref: saved.name }], saved);
    draft.discard();
    if (!policy) navigate(`/policies/${saved.name}`, { replace: true });
  }

  function save(values: Values) {
    const resources = values.list("resources");
    if (!policy) return api.createPolicy({ name: values.text("name"), rego: draft.text, resources });
    const wanted = { resources, ...(draft.isChanged && { rego: draft.text }) };
    return api.updatePolicy(patchOf(PolicySchema, { ...policy, version: draft.version }, wanted));
  }

  const saveDialog = (close: () => void) => (
    <FormDialog
      title={policy ? `Save ${name}` : "Save as a draft"}
      submit="Save"
      done="Policy saved"
      onSubmit={save}
      onDone={show}
      onClose={close}
    >
      {!policy && <TextField name="name" label="Name" required />}
      <Picker
        of="resources"
        name="resources"
        label="Applies to"
        defaultValue={policy?.resources.join(", ")}
        placeholder="Every resource"
        hint="Resources, with commas between."
      />
      {policy?.state === "active" && (
        <Notice tone="warn" icon={TriangleAlert}>
          It is active, so connectors enforce this change at once.
        </Notice>
      )}
    </FormDialog>
  );

  return (
    <Page
      title={policy?.name ?? "New policy"}
      back={BACK}
      badges={
        <>
          {policy && <Badge>v{policy.version}</Badge>}
          {draft.isChanged && <Badge tone="warn">not saved</Badge>}
        </>
      }
      lead={policy && `Applies to ${policy.resources.join(", ") || "every resource"}`}
      actions={
        <>
          {draft.isChanged && (
            <Confirm
              kind="quiet"
              icon={Undo2}
              question="Discard your changes?"
              consequence="The editor goes back to the saved source."
              verb="Discard"
              action={async () => draft.discard()}
            >
              Discard
            </Confirm>
          )}
          <Opener kind={draft.isChanged || !policy ? "primary" : undefined} needs="updatePolicy" dialog={saveDialog}>
            {draft.isChanged || !policy ? "Save…" : "Choose resources"}
          </Opener>
          {policy && (
            <DeleteButton
              name={name}
              needs="deletePolicy"
              consequence="It stops being enforced at once. Its versions are kept, and gate policy rollback brings it back."
              action={() => api.deletePolicy({ ref: policy.id })}
              onDone={() => {
                draft.discard();
                navigate(BACK.to);
              }}
            />
          )}
        </>
      }
    >
      {policy?.bundle && (
        <Notice icon={Package}>
          The bundle <strong>{policy.bundle}</strong> owns this policy. Its next sync undoes a change made here.
        </Notice>
      )}
      {isOutdated && (
        <Notice tone="warn" icon={TriangleAlert}>
          <div className="row">
            <span className="grow">It has changed since you began to edit. See Versions for how.</span>
            <Button onClick={draft.rebase}>Keep my text all the same</Button>
          </div>
        </Notice>
      )}
      {policy && <Rollout policy={policy} isEdited={draft.isChanged} />}
      <div className="workbench">
        <div className="stack tight">
          <CodeEditor
            label="Rego source"
            value={draft.text}
            onChange={mayEdit ? draft.edit : undefined}
            extension={rego}
            problems={check?.problems}
          />
          <Problem error={error} />
          {check?.problems.map(({ line, message }) => (
            <Notice key={`${line} ${message}`} tone="bad" icon={CircleX}>
              {line > 0 && <strong>Line {line}: </strong>}
              <Text>{message}</Text>
            </Notice>
          ))}
          {check?.problems.length === 0 && (
            <p className="muted row" role="status">
              <CircleCheck size={14} />
              It compiles, and defines {check.stages.join(" and ")}.
            </p>
          )}
        </div>
        <div className="card padded stack">
          <Tabs<string> label="Tool" choices={tools} value={tool} onChange={setTool} />
          {mayEdit && (
            <div hidden={tool !== "playground"}>
              <Playground name={name} rego={draft.text} resource={policy?.resources[0]} />
            </div>
          )}
          <div hidden={tool !== "backtest"}>
            <Backtest name={name} rego={draft.text} />
          </div>
          {policy && tool === "versions" && <Versions policy={policy} />}
        </div>
      </div>
    </Page>
  );
}
