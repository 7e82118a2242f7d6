/** A client's or a policy's text as control accepts it: at most `length` UTF-16 units, well formed, and without NUL. */
export function storable(text: string, length: number): string {
  return text.slice(0, length).toWellFormed().replaceAll("\0", "␀");
}
