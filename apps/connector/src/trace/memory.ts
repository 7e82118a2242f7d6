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

  get first(): Request | undefined {
    return this.#requests[this.#first];
  }

  add(request: Request): void {
    if (this.#requests.length - this.#first >= LIMITS.pipelineDepth) this.shift();
    this.#requests.push(request);
  }

  shift(): void {
    if (2 * ++this.#first < this.#requests.length) return;
    [this.#requests, this.#first] = [this.#requests.slice(this.#first), 0];
  }
}
