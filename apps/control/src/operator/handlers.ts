import type { AdminHandlers } from "../api/call.ts";

export const operatorHandlers = {} satisfies Partial<AdminHandlers>;
