import type { PolicyInput } from "./input.ts";

export type HttpInput = NonNullable<PolicyInput["http"]>;
