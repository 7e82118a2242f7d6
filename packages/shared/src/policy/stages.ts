export const STAGES = ["session", "pre_request", "post_request"] as const;

export type Stage = (typeof STAGES)[number];
