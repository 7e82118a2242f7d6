import type { Services } from "../api/call.ts";

export function startAuditJobs(_services: Services): { stop(): Promise<void> } {
  return { async stop() {} };
}
