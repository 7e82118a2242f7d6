/** Spells out control characters and direction overrides, so that a user's text cannot steer a terminal. */
export function printable(text: string, { keepLines = false } = {}): string {
  return text.replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, (character) =>
    keepLines && (character === "\n" || character === "\t")
      ? character
      : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
