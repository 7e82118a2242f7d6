/** The one who asked may be stuck behind a lock, or behind a client that does not read. */
const PATIENCE_MS = 500;

/**
 * The catalog lookups that are on their way, and whose answers will be shared. If each session that lacks an answer
 * asked for it, a busy database would get slower to answer, and ever more sessions would lack one.
 */
export class SharedLookups {
  readonly #underway = new Map<string, Promise<void>>();

  /** Returns what to call once the answers have been stored, or have failed. */
  announce(keys: readonly string[]): () => void {
    const own = keys.filter((key) => !this.#underway.has(key));
    let end = (): void => {};
    if (own.length === 0) return end;
    const ended = new Promise<void>((resolve) => {
      const timer = setTimeout(() => end(), PATIENCE_MS).unref();
      end = () => {
        clearTimeout(timer);
        for (const key of own) if (this.#underway.get(key) === ended) this.#underway.delete(key);
        resolve();
      };
    });
    for (const key of own) this.#underway.set(key, ended);
    return end;
  }

  /** Undefined unless all of them are on their way. */
  whenAnswered(keys: readonly string[]): Promise<unknown> | undefined {
    const answers = keys.map((key) => this.#underway.get(key));
    return answers.length > 0 && answers.every(Boolean) ? Promise.all(answers) : undefined;
  }
}
