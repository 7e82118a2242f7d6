import type { AdminHandlers } from "../api/call.ts";

export const webhookHandlers = {} satisfies Partial<AdminHandlers>;
