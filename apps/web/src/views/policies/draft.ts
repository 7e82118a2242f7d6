import type { Policy } from "@gate/shared/gen/gate/v1/policy_pb";
import { useEffect, useState } from "react";
import { useApi } from "../../api/queries.ts";
import { useMe } from "../../api/session.ts";

const CHECK_PAUSE_MS = 600;

const STARTER = `package formal.v2

pre_request := {"action": "block", "reason": "name the rows with WHERE"} if {
\tinput.query.type in {"update", "delete"}
\tnot input.query.has_where
}
`;

interface Draft {
  text: string;
  /** That of the policy when the edit began, so that saving cannot undo someone else's change. */
  version: number;
}

/** They outlast a visit to another view, and a new sign-in. */
const drafts = new Map<string, Draft>();

addEventListener("beforeunload", (event) => drafts.size > 0 && event.preventDefault());

/** A policy's source as it is being edited. */
export function useDraft(policy: Policy | undefined) {
  const key = `${useMe().name} ${policy?.id}`;
  const saved = policy?.rego.replaceAll("\r\n", "\n") ?? STARTER;
  const [draft, setDraft] = useState(drafts.get(key));
  const version = draft?.version ?? policy?.version ?? 0;
  function keep(next: Draft | undefined) {
    if (next) drafts.set(key, next);
    else drafts.delete(key);
    setDraft(next);
  }
  return {
    text: draft?.text ?? saved,
    version,
    isChanged: draft !== undefined,
    edit: (text: string) => keep(text === saved ? undefined : { text, version }),
    discard: () => keep(undefined),
    /** Keeps the text, as a change to the policy as it is now. */
    rebase: () => keep(draft && policy && { ...draft, version: policy.version }),
  };
}

/** Control's word on the source, once the typing pauses. */
export function useCheck(rego: string, policy: string, enabled: boolean) {
  const [settled, setSettled] = useState(rego);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(rego), CHECK_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [rego]);
  const { data, error } = useApi("checkPolicy", { rego: settled, policy }, { enabled, isFixed: true });
  return { check: settled === rego ? data : undefined, error };
}
