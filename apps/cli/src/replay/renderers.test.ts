import fc from "fast-check";
import { expect, test } from "vitest";
import { ScreenRenderer, TextRenderer } from "./renderers.ts";

const screen = (output) => new ScreenRenderer().render(output);
function plain(...pieces) {
  const renderer = new TextRenderer();
  return pieces.map((piece) => renderer.render(piece)).join("") + renderer.finish();
}

test.each([
  ["clipboard", "\x1b]52;c;ZXZpbA==\x07"],
  ["title", "\x1b]2;x\x1b\\\x1bkx\x1b\\"],
  ["queries", "\x1b[6n\x1b[c\x1b[>q\x1b[21t\x1bZ\x05\x1b[?2026$p\x1bP$qm\x1b\\"],
  ["eight-bit forms", "\x9d0;x\x9c\x9b6n"],
  ["input modes", "\x1b[?1000;1004;2004h\x1b[>4;2m\x1b[>1u\x1b="],
  ["printing, resets and the scrollback", "\x1b[5i\x1bc\x1b[3J"],
])("%s vanish", (_name, sequence) => {
  expect([screen(`a${sequence}b`), plain(`a${sequence}b`)]).toEqual(["ab", "ab\n"]);
});

test("drawing stays", () => {
  const drawing = "\x1b[?1049h\x1b[2J\x1b[3;4H\x1b[38;2;1;2;3m日本\x1b(0q\x1b(B\x1b[K\r\n";
  expect(screen(drawing)).toBe(drawing);
});

test("plain text applies backspaces, and keeps what was drawn over or follows an open string", () => {
  expect(plain("lx\b\x1b[Ks\r\n\r\nrm -rf\rls\x1b]0;open\nmore")).toBe("ls\n\nrm -rf\nls\nmore\n");
});

test("where output is cut changes nothing, and no cut assembles a dropped sequence", () => {
  const pieces = fc.array(fc.constantFrom(..."\x1b\x1b[]P\\?;016nmchJ\x07\r\n\b\x9b\x9d日"), {
    maxLength: 60,
    size: "max",
  });
  const property = fc.property(pieces, (characters) => {
    const renderer = new ScreenRenderer();
    const shown = characters.map((character) => renderer.render(character)).join("");
    expect(shown).toBe(screen(characters.join("")));
    for (const rest of shown.split("\x1b").slice(1)) expect(rest).toMatch(/^\[\??[\d;]*[mhJP]/);
    expect(plain(...characters)).toBe(plain(characters.join("")));
    expect(plain(...characters)).toMatch(/^[\P{Cc}\n]*$/u);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
