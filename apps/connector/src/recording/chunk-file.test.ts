import { expect, test } from "vitest";
import { firstLine, lastLine, parseChunk } from "./chunk-file.ts";

test("wherever a crash cuts a chunk, its whole lines are kept", () => {
  const head = firstLine({ id: "a" }, 3);
  const events = '[0,"o","end \\n"]\n[1,"o","b"]\n';
  const file = head + events + lastLine();
  for (let length = 1; length <= file.length; length++) {
    const chunk = parseChunk(Buffer.from(file.slice(0, length)));
    const whole = events.slice(0, Math.max(0, length - head.length)).replace(/[^\n]*$/, "");
    expect(chunk?.data.toString()).toBe(length < head.length ? undefined : whole);
    expect(chunk?.recording.ended_at !== undefined).toBe(length === file.length);
  }
});
