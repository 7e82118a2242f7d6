/** A request that a policy holds until someone approves it. */
export interface ReviewQuestion {
  sessionId: string;
  identity: string;
  resource: string;
  /** As its audit event will show it, so without secrets. */
  request: string;
  /** The policies' reasons. */
  reason: string;
}

/** Where requests wait for a reviewer. */
export interface ReviewDesk {
  /**
   * Resolves with the approver's name. Rejects with a refusal if the request is denied or times out, or if control
   * cannot be reached. `onFiled` gets the id by which it is approved. Aborting `signal` withdraws it, and rejects.
   */
  ask(question: ReviewQuestion, signal: AbortSignal, onFiled: (id: string) => void): Promise<string>;
}
