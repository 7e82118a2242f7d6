import { messageOf } from "@gate/shared/errors";
import { Refusal, type RefusalKind } from "../session/refusal.ts";

/** What one process does for another. Arguments and results are copied as by `structuredClone`. */
type Functions<Self> = { [Name in keyof Self]: (...args: never[]) => unknown };

export interface Invocation {
  name: string;
  args: unknown[];
  /** Set if an answer is wanted. */
  id?: number;
  /** Set if the caller stands still until it has the answer. */
  blocks?: boolean;
}

export type Outcome = { value: unknown } | { problem: string; refusal: RefusalKind | undefined };
export type Message = Invocation | { answers: number; outcome: Outcome };

/** Calls between the primary process and a worker, in either direction. They arrive in the order in which they were made. */
export class Peer<Theirs extends Functions<Theirs>> {
  readonly #waiting = new Map<number, (outcome: Outcome) => void>();
  #lastId = 0;
  #isGone = false;

  constructor(private readonly send: (message: Message) => void) {}

  tell<Name extends keyof Theirs & string>(name: Name, ...args: Parameters<Theirs[Name]>): void {
    if (!this.#isGone) this.send({ name, args });
  }

  async call<Name extends keyof Theirs & string>(
    name: Name,
    ...args: Parameters<Theirs[Name]>
  ): Promise<Awaited<ReturnType<Theirs[Name]>>> {
    if (this.#isGone) return unwrap<never>(GONE);
    const id = ++this.#lastId;
    const outcome = new Promise<Outcome>((resolve) => this.#waiting.set(id, resolve));
    this.send({ name, args, id });
    return unwrap<never>(await outcome);
  }

  receive(message: Message, own: object): void {
    if ("answers" in message) {
      this.#waiting.get(message.answers)?.(message.outcome);
      this.#waiting.delete(message.answers);
      return;
    }
    const { id } = message;
    const outcome = invoke(own, message);
    void Promise.resolve("value" in outcome ? outcome.value : undefined)
      .then((value) => ("value" in outcome ? { value } : outcome), failureOf)
      .then((settled) => id !== undefined && !this.#isGone && this.send({ answers: id, outcome: settled }));
  }

  /** The other process has ended. */
  close(): void {
    this.#isGone = true;
    for (const settle of this.#waiting.values()) settle(GONE);
    this.#waiting.clear();
  }
}

const GONE: Outcome = { problem: "a worker has ended", refusal: undefined };

export function invoke(own: object, { name, args }: Invocation): Outcome {
  try {
    return { value: Reflect.apply(Reflect.get(own, name), own, args) };
  } catch (error) {
    return failureOf(error);
  }
}

export function unwrap<Value>(outcome: Outcome): Value {
  if ("value" in outcome) return outcome.value as Value;
  throw outcome.refusal ? new Refusal(outcome.refusal, outcome.problem) : new Error(outcome.problem);
}

function failureOf(error: unknown): Outcome {
  return { problem: messageOf(error), refusal: error instanceof Refusal ? error.kind : undefined };
}
