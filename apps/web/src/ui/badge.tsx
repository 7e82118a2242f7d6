import { isProduction } from "@gate/shared/console";
import type { ReactNode } from "react";
import { Text } from "./text.tsx";

export type Tone = "neutral" | "good" | "warn" | "bad" | "info";

/** The API's words for states and decisions. Any other is neutral. */
const WORDS: Partial<Record<Tone, string[]>> = {
  good: ["allow", "active", "approved", "online", "delivered"],
  warn: ["dry_run", "pending", "review", "write", "lagging", "admin"],
  bad: ["block", "denied", "dead", "offline", "disabled"],
  info: ["rewrite", "mask", "filter"],
};

export function Badge({ tone = "neutral", children }: { tone?: Tone; children: ReactNode }) {
  return <span className={`badge ${tone}`}>{children}</span>;
}

export function State({ word }: { word: string }) {
  const tone = (Object.keys(WORDS) as Tone[]).find((one) => WORDS[one]?.includes(word));
  return word && <Badge tone={tone}>{word.replaceAll("_", " ")}</Badge>;
}

export function Environment({ name }: { name: string }) {
  const tone = isProduction(name) ? "bad" : /^(stag|pre|uat)/i.test(name) ? "warn" : "neutral";
  return (
    name && (
      <Badge tone={tone}>
        <Text>{name}</Text>
      </Badge>
    )
  );
}

export function Tags({ items }: { items: string[] | Record<string, string> }) {
  const tags = Array.isArray(items) ? items : Object.entries(items).map((pair) => pair.join("="));
  return (
    <span className="tags">
      {[...new Set(tags)].map((tag) => (
        <Badge key={tag}>
          <Text>{tag}</Text>
        </Badge>
      ))}
    </span>
  );
}
