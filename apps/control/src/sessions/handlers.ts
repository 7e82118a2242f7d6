import type { AdminHandlers } from "../api/call.ts";

export const sessionHandlers = {} satisfies Partial<AdminHandlers>;
