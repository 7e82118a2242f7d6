import { LIMITS } from "../limits.ts";

/** A decoder only looks on, so it cannot refuse what is too much. It forgets the oldest instead. */

export class Remembered<Key, Item> extends Map<Key, Item> {
  override set(key: Key, item: Item): this {
    if (this.size >= LIMITS.preparedStatements && !this.has(key)) this.delete(this.keys().next().value as Key);
    return super.set(key, item);
  }
}

/** The requests that are owed an answer, in order. */
export class Owed<Request> {
  #requests: Request[] = [];
  #first = 0;

  /** While adrift, answers may be to requests from before the trace, and so are paired with none that it has seen. */
  constructor(private isAdrift: boolean) {}

  get first(): Request | undefined {
    return this.#requests[this.#first];
  }

  add(request: Request): void {
    if (!this.isAdrift) this.assume(request);
  }

  /** For a request that is known only by its answer. */
  assume(request: Request): void {
    if (this.#requests.length - this.#first >= LIMITS.pipelineDepth) this.shift();
    this.#requests.push(request);
  }

  /** Nothing is owed. */
  settle(): void {
    [this.#requests, this.#first, this.isAdrift] = [[], 0, false];
  }

  shift(): void {
    if (2 * ++this.#first < this.#requests.length) return;
    [this.#requests, this.#first] = [this.#requests.slice(this.#first), 0];
  }
}
