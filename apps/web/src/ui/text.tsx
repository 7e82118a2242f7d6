import { printable } from "@gate/shared/printable";
import type { ReactNode } from "react";
import { CopyButton } from "./copy.tsx";

const LINE_LENGTH = 300;

/** What people wrote, with control characters and direction overrides spelt out, so that it reads as it runs. */
const visible = (text: string) => printable(text.replaceAll("\r\n", "\n"), { keepLines: true });

export function Text({ children }: { children: string }) {
  return <bdi>{visible(children)}</bdi>;
}

/** The start of a statement, for a table's row. */
export function CodeLine({ children }: { children: string }) {
  return <code className="clip">{visible(children.slice(0, LINE_LENGTH))}</code>;
}

/** All of a statement or a command. With `copy`, which names it, it has a button that copies it. */
export function CodeBlock({ children, copy }: { children: string; copy?: string }) {
  return (
    <div className="code-block">
      <pre>{visible(children)}</pre>
      {copy && <CopyButton text={children} what={copy} />}
    </div>
  );
}

/** Names and their values. One without a value is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }) {
  return (
    <dl className="facts">
      {Object.entries(facts)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{typeof value === "string" ? <Text>{value}</Text> : value}</dd>
          </div>
        ))}
    </dl>
  );
}
