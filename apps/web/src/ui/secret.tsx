import { KeyRound } from "lucide-react";
import { Notice } from "./states.tsx";
import { CodeBlock } from "./text.tsx";

/** A key, a token or a link that control gives out once. */
export function Secret({ what, children }: { what: string; children?: string }) {
  return (
    <>
      <Notice tone="warn" icon={KeyRound}>
        Copy the {what} now. It is shown only this once.
      </Notice>
      <CodeBlock copy={what}>{children ?? ""}</CodeBlock>
    </>
  );
}
