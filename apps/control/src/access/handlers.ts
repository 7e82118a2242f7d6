import type { AdminHandlers } from "../api/call.ts";

export const accessHandlers = {} satisfies Partial<AdminHandlers>;
