import type { AdminClient } from "@gate/shared/client/admin-client";
import { systemCodeOf } from "@gate/shared/errors";

/** Control says something every few seconds, unless a query is slow, and those end after 30 s. */
const SILENCE_MS = 45_000;

export type Filters = Partial<
  Record<"identity" | "resource" | "kind" | "decision" | "sessionId" | "since" | "until" | "q", string>
>;

/** Fails if the link falls silent. The time that the reader takes over a reply does not count. */
export async function* unlessSilent<Reply>(call: (options: { signal: AbortSignal }) => AsyncIterable<Reply>) {
  const silent = new AbortController();
  const watch = () => setTimeout(() => silent.abort(), SILENCE_MS);
  let timer = watch();
  try {
    for await (const reply of call({ signal: silent.signal })) {
      clearTimeout(timer);
      yield reply;
      timer = watch();
    }
  } finally {
    clearTimeout(timer);
  }
}

export function repliesTo(client: AdminClient, request: Parameters<AdminClient["exportAuditEvents"]>[0]) {
  return unlessSilent((options) => client.exportAuditEvents(request, options));
}

/** Resolves once the text is out, so a slow reader holds back the stream. False if the reader has gone, as `head` does. */
export function print(text: string): Promise<boolean> {
  if (process.stdout.listenerCount("error") === 0) process.stdout.on("error", () => {});
  return new Promise((resolve, reject) => {
    process.stdout.write(text, (error) => (error && systemCodeOf(error) !== "EPIPE" ? reject(error) : resolve(!error)));
  });
}
