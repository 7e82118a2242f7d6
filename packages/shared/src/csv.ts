/** Also after white space, and in the full-width forms that some spreadsheets read alike. */
const FORMULA = /^(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Text as a field of RFC 4180 that no spreadsheet runs as a formula. */
export function csvText(plain: string): string {
  const text = FORMULA.test(plain) ? `'${plain}` : plain;
  // Some spreadsheets split at a semicolon or a tab, and a formula could follow it. Quotes also tell "" from NULL.
  return text === "" || /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
