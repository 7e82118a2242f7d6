/** Diffs are made on control's event loop, so one that takes longer than this is given up. */
const TIME_LIMIT_MS = 200;
const MAX_DIFF_LENGTH = 64 * 1024;

/** A unified diff of one text, which is empty if there is no difference. */
export async function diffText(path: string, before: string, after: string): Promise<string> {
  if (before === after) return "";
  const { structuredPatch } = await import("diff");
  const ended = (text: string) => (text === "" || text.endsWith("\n") ? text : `${text}\n`);
  const patch = structuredPatch(path, path, ended(before), ended(after), "", "", {
    context: 3,
    timeout: TIME_LIMIT_MS,
  });
  const hunks = patch?.hunks.map(({ oldStart, oldLines, newStart, newLines, lines }) => {
    const range = (start: number, count: number) => `${count === 0 ? start - 1 : start},${count}`;
    return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join("\n")}\n`;
  });
  const body = hunks?.join("");
  const shown = body === undefined || body.length > MAX_DIFF_LENGTH ? "(too many differences to show)\n" : body;
  return `--- ${before ? `a/${path}` : "/dev/null"}\n+++ ${after ? `b/${path}` : "/dev/null"}\n${shown}`;
}
