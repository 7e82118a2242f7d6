/** Wraps a pure function, which is then not run again on the very arguments that it had last. */
export function remembering<Given extends unknown[], Result>(work: (...given: Given) => Result) {
  let last: { given: Given; result: Result } | undefined;
  return (...given: Given): Result => {
    if (!last || !areSame(given, last.given)) last = { given, result: work(...given) };
    return last.result;
  };
}

export function areSame(some: readonly unknown[], others: readonly unknown[]): boolean {
  if (some.length !== others.length) return false;
  for (let at = 0; at < some.length; at++) if (some[at] !== others[at]) return false;
  return true;
}

const MAX_NAMES = 2000;
const MAX_NAME_LENGTH = 64;

/** Wraps a pure function of a header's or a parameter's name, of which the same few come again and again. */
export function byName<Result extends string | boolean>(work: (name: string) => Result): (name: string) => Result {
  const known = new Map<string, Result>();
  return (name) => {
    let result = known.get(name);
    if (result !== undefined) return result;
    if (name.length > MAX_NAME_LENGTH) return work(name);
    if (known.size >= MAX_NAMES) known.clear();
    // A slice would keep alive the whole text that it was cut from.
    const copy = structuredClone(name);
    result = work(copy);
    known.set(copy, result);
    return result;
  };
}
