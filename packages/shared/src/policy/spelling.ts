/** The one of `known` that `word` is most likely a slip for: it differs in letter case, or by two edits at most. */
export function nearest<Word extends string>(word: string, known: readonly Word[]): Word | undefined {
  const close = (other: string) => withinEdits(word.toLowerCase(), other.toLowerCase(), other.length > 5 ? 2 : 1);
  return known.find(close);
}

/** An edit adds, drops or changes a letter, or swaps two. */
function withinEdits(a: string, b: string, edits: number): boolean {
  if (a === b) return true;
  if (edits === 0 || Math.abs(a.length - b.length) > edits) return false;
  if (a[0] === b[0]) return withinEdits(a.slice(1), b.slice(1), edits);
  const after = (ofA: number, ofB: number) => withinEdits(a.slice(ofA), b.slice(ofB), edits - 1);
  return after(1, 1) || after(1, 0) || after(0, 1) || (a[0] === b[1] && a[1] === b[0] && after(2, 2));
}
