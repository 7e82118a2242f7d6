import type { AdminHandlers } from "../api/call.ts";

export const rolloutHandlers = {} satisfies Partial<AdminHandlers>;
