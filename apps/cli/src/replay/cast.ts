import { GateError } from "@gate/shared/errors";
import { isJsonObject } from "@gate/shared/rpc/rules";

const MAX_LINE_LENGTH = 16 * 1024 * 1024;

export interface Frame {
  /** In seconds from the start. */
  time: number;
  output: string;
}

/** The output events of an asciicast v2 file, as its bytes arrive. Errors call it `name`. */
export async function* readFrames(bytes: AsyncIterable<Uint8Array>, name: string): AsyncIterable<Frame> {
  const invalid = (problem: string) => new GateError("invalid_argument", `${name} is not asciicast v2: ${problem}`);
  const decoder = new TextDecoder();
  let lineNumber = 0;
  let unfinished = "";

  function* framesOf(line: string): Iterable<Frame> {
    const value = parseJson(line);
    if (++lineNumber === 1) {
      if (!isJsonObject(value) || value.version !== 2) throw invalid("its first line is no header of version 2");
    } else if (Array.isArray(value) && typeof value[0] === "number" && typeof value[2] === "string") {
      if (value[1] === "o") yield { time: value[0], output: value[2] };
    } else if (line.trim()) {
      throw invalid(`line ${lineNumber} is no event`);
    }
  }

  for await (const chunk of bytes) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? "";
    for (const line of lines) yield* framesOf(line);
    if (unfinished.length > MAX_LINE_LENGTH) throw invalid(`line ${lineNumber + 1} is over 16 MiB`);
  }
  // A crash may have cut the last event short.
  if (lineNumber === 0 || parseJson(unfinished) !== undefined) yield* framesOf(unfinished);
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}

/** Gives each frame the time at which to show it. */
export async function* paced(frames: AsyncIterable<Frame>, speed: number, maxIdle: number): AsyncIterable<Frame> {
  let [recorded, played] = [0, 0];
  for await (const { time, output } of frames) {
    played += Math.min(Math.max(0, time - recorded), maxIdle) / speed;
    recorded = time;
    yield { time: played, output };
  }
}
