import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { GateError } from "@gate/shared/errors";

const MAX_PIPED_BYTES = 64 * 1024;

let pipedLines: AsyncIterator<string> | undefined;

/** Asks on the terminal without echo. Without a terminal, the answer is the next line of stdin. */
export async function askSecret(what: string): Promise<string> {
  const answer = process.stdin.isTTY ? await askTerminal(what) : await nextPipedLine();
  if (!answer) throw new GateError("invalid_argument", `no ${what} was given`);
  return answer;
}

async function askTerminal(what: string): Promise<string> {
  // Readline keeps its line editing, and what it would echo goes nowhere.
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  process.stderr.write(`${what.charAt(0).toUpperCase()}${what.slice(1)}: `);
  const answer = await new Promise<string>((resolve) => reader.once("line", resolve).once("close", () => resolve("")));
  reader.close();
  process.stderr.write("\n");
  return answer;
}

async function nextPipedLine(): Promise<string | undefined> {
  pipedLines ??= readLines();
  return (await pipedLines.next()).value;
}

/** As PowerShell and editors write them too: with a BOM, in UTF-16, or ending in CRLF. */
async function* readLines(): AsyncIterator<string> {
  let decoder: TextDecoder | undefined;
  let unfinished = "";
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    decoder ??= new TextDecoder({ fffe: "utf-16le", feff: "utf-16be" }[chunk.toString("hex", 0, 2)]);
    const lines = (unfinished + decoder.decode(chunk, { stream: true })).split(/\r?\n/);
    unfinished = lines.pop() ?? "";
    if (unfinished.length > MAX_PIPED_BYTES) throw new GateError("too_large", "stdin has a line of over 64 KiB");
    yield* lines;
  }
  yield unfinished;
}
