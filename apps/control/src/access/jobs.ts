import type { Services } from "../api/call.ts";

export function startAccessJobs(_services: Services): { stop(): Promise<void> } {
  return { stop: async () => {} };
}
