import { once } from "node:events";
import type { HoldRequestResponse } from "@gate/shared/gen/gate/v1/connector_pb";
import { type ServiceError, status } from "@grpc/grpc-js";
import { LIMIT, LIMITS } from "../limits.ts";
import { Refusal } from "../session/refusal.ts";
import type { ReviewDesk, ReviewQuestion } from "../session/review-desk.ts";
import type { ControlLink } from "./control-link.ts";
import { storable } from "./storable.ts";

const FILING_MS = 5000;
/** Control ends the wait on time. This much later, the connector ends it alone. */
const GRACE_MS = 2000;
const REASON_LENGTH = 4096;

/** Holds requests at control, each for as long as one call lasts. */
export class ControlReviewDesk implements ReviewDesk {
  #held = 0;

  constructor(
    private readonly link: ControlLink,
    private readonly timeoutMs: number,
  ) {}

  async ask(question: ReviewQuestion, signal: AbortSignal, onFiled: (id: string) => void): Promise<string> {
    if (this.#held >= LIMITS.held.requests) {
      throw new Refusal(
        "busy",
        `this needs a review, and ${LIMIT.held.requests} wait for one already: try again later`,
      );
    }
    const over = new AbortController();
    const end = () => over.abort();
    let timer = setTimeout(end, FILING_MS);
    signal.addEventListener("abort", end);
    this.#held++;
    let answer: HoldRequestResponse;
    try {
      signal.throwIfAborted();
      answer = await this.#decision(question, over, (id) => {
        clearTimeout(timer);
        timer = setTimeout(end, this.timeoutMs + GRACE_MS);
        onFiled(id);
      });
      // An approval that crossed with the withdrawal must not let it run.
      signal.throwIfAborted();
    } catch (error) {
      throw signal.aborted
        ? new Refusal("denied", "the request was withdrawn while it waited for a review")
        : failureOf(error);
    } finally {
      this.#held--;
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      end();
    }
    if (answer.state === "approved") return answer.decidedBy;
    throw refusalOf(answer);
  }

  async #decision(question: ReviewQuestion, over: AbortController, onFiled: (id: string) => void) {
    const { signal } = over;
    const tooLate = once(signal, "abort").then(() => Promise.reject(signal.reason));
    const { client, connectorId, lost } = await Promise.race([this.link.registered(), tooLate]);
    lost.addEventListener("abort", () => over.abort(), { signal });
    const request = {
      ...question,
      reason: storable(question.reason, REASON_LENGTH),
      connectorId,
      timeoutMs: this.timeoutMs,
    };
    for await (const answer of client.watch("holdRequest", request, signal)) {
      if (answer.state !== "pending") return answer;
      onFiled(answer.id);
    }
    throw new Error("control ended the call");
  }
}

function refusalOf({ state, decidedBy, decisionReason }: HoldRequestResponse): Refusal {
  if (state === "denied") {
    return new Refusal("denied", `the review was denied by ${decidedBy}${decisionReason && `: ${decisionReason}`}`);
  }
  const cause = `${decisionReason}${decidedBy && ` by ${decidedBy}`}`;
  return new Refusal("denied", `the review has expired (${cause}): send the request again to ask anew`);
}

function failureOf(error: unknown): Refusal {
  const { code, details } = error as Partial<ServiceError>;
  if (code === status.INVALID_ARGUMENT || code === status.RESOURCE_EXHAUSTED) {
    return new Refusal("limit", `this needs a review, and cannot be held for one (${details})`);
  }
  return new Refusal("unavailable", "this needs a review, and control cannot be reached: try again later");
}
