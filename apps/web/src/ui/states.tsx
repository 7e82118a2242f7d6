import { messageOf } from "@gate/shared/errors";
import { CircleAlert, Inbox, Info, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Tone } from "./badge.tsx";
import { Button } from "./button.tsx";
import { Text } from "./text.tsx";

/** As much of a query as the states need. */
export interface Loadable<Data> {
  data: Data | undefined;
  error: Error | null;
  refetch(): unknown;
}

/** The API's messages are phrases, made to follow `gate:` in a terminal. */
export const sentenceOf = (error: unknown) =>
  messageOf(error).replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());

export function Loading() {
  return (
    <div className="loading" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

interface EmptyProps {
  title: string;
  icon?: LucideIcon;
  action?: ReactNode;
  children?: ReactNode;
}

export function Empty({ title, icon: Icon = Inbox, action, children }: EmptyProps) {
  return (
    <div className="empty">
      <Icon size={22} />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
      {action}
    </div>
  );
}

export function Notice({
  tone = "info",
  icon: Icon = Info,
  children,
}: {
  tone?: Tone;
  icon?: LucideIcon;
  children: ReactNode;
}) {
  return (
    <div className={`notice ${tone}`} role={tone === "bad" ? "alert" : "status"}>
      <Icon size={16} />
      <div className="grow">{children}</div>
    </div>
  );
}

/** Shows nothing without an error. */
export function Problem({ error }: { error: unknown }) {
  return error ? (
    <Notice tone="bad" icon={CircleAlert}>
      <Text>{sentenceOf(error)}</Text>
    </Notice>
  ) : null;
}

export function Failure({ query }: { query: Loadable<unknown> }) {
  return (
    <div role="alert">
      <Empty
        title="This could not be loaded"
        icon={CircleAlert}
        action={<Button onClick={() => query.refetch()}>Try again</Button>}
      >
        <Text>{sentenceOf(query.error)}</Text>
      </Empty>
    </div>
  );
}

/** A query's loading and error states. What has been loaded stays, under a warning, when a later read fails. */
export function Loaded<Data>({ query, children }: { query: Loadable<Data>; children(data: Data): ReactNode }) {
  if (query.data === undefined) return query.error ? <Failure query={query} /> : <Loading />;
  return (
    <>
      {query.error && (
        <Notice tone="warn">
          This may be out of date: <Text>{query.error.message}</Text>
        </Notice>
      )}
      {children(query.data)}
    </>
  );
}
