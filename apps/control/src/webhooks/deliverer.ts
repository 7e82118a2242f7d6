import type { Services } from "../api/call.ts";

export function startDeliveries(_services: Services): { stop(): Promise<void> } {
  return { stop: async () => {} };
}
