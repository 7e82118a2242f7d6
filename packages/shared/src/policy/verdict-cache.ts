import { LRUCache } from "lru-cache";
import type { Opinion, Policy } from "./policy-set.ts";
import type { Stage } from "./stages.ts";

/** A question to the policies, in the two parts by which its answers are remembered. */
export interface Question {
  /** From `contextOf`: stands for the policies and for the session's part of the input. */
  context: number;
  facts: object | undefined;
}

/** Policies that read the same paths of a request, and so are answered by one look into the cache. */
export interface ReadingGroup {
  id: string;
  /** Undefined if the input alone does not settle their answers. */
  paths: readonly (readonly string[])[] | undefined;
  policies: Policy[];
}

const MiB = 1024 * 1024;
const MAX_KEY_LENGTH = 8192;
const SESSION_FIELDS = ["user", "resource", "client"];

// Both are shared by all of a process's resources, so that their sizes bound it.
const contexts = new LRUCache<string, number>({ maxSize: 8 * MiB, sizeCalculation: (_, key) => key.length + 100 });
const answers = new LRUCache<string, readonly Opinion[]>({ maxSize: 8 * MiB });
let lastContext = 0;

/** A number that no other text is ever given. */
export function contextOf(text: string): number {
  const context = contexts.get(text) ?? ++lastContext;
  contexts.set(text, context);
  return context;
}

/** What a policy reads of a request. Below two levels a key may hold a dot, so all that lies there counts as read. */
export function requestPathsOf({ module: { reads, readsClock } }: Policy): string[] | undefined {
  if (!reads || readsClock) return undefined;
  const paths = reads.map((path) => path.split(".", 2)).filter(([field = ""]) => !SESSION_FIELDS.includes(field));
  return [...new Set(paths.map((path) => path.join(".")))].sort();
}

export function groupByReads(stage: Stage, policies: readonly Policy[]): ReadingGroup[] {
  const groups = new Map<string, ReadingGroup>();
  for (const policy of policies) {
    const paths = requestPathsOf(policy);
    const id = `${stage} ${JSON.stringify(paths)}`;
    const group = groups.get(id) ?? { id, paths: paths?.map((path) => (path ? path.split(".") : [])), policies: [] };
    group.policies.push(policy);
    groups.set(id, group);
  }
  return [...groups.values()];
}

/** A group's opinions, from the cache or else from `ask`. A failure is not kept, since it may have been a slow moment. */
export function recall(group: ReadingGroup, question: Question, ask: () => readonly Opinion[]): readonly Opinion[] {
  const key = keyOf(group, question);
  const known = key === undefined ? undefined : answers.get(key);
  if (known) return known;
  const opinions = ask();
  if (key !== undefined && !opinions.some(({ hasFailed }) => hasFailed)) {
    const size = opinions.reduce((sum, { result }) => sum + 100 + 3 * JSON.stringify(result).length, 100 + key.length);
    answers.set(key, opinions, { size });
  }
  return opinions;
}

function keyOf({ id, paths }: ReadingGroup, { context, facts }: Question): string | undefined {
  if (!paths) return undefined;
  let key = `${context} ${id}`;
  for (const path of paths) {
    let value: unknown = facts;
    for (const field of path) value = (value as Record<string, unknown> | undefined)?.[field];
    if (typeof value === "string" && value.length > MAX_KEY_LENGTH) return undefined;
    key += ` ${JSON.stringify(value)}`;
  }
  return key.length <= MAX_KEY_LENGTH ? key : undefined;
}
