import { setTimeout as sleep } from "node:timers/promises";
import { paced, readFrames } from "../replay/cast.ts";
import { type Renderer, ScreenRenderer, TextRenderer } from "../replay/renderers.ts";
import { recordingBytes } from "../replay/source.ts";

interface ReplayOptions {
  speed: number;
  /** In milliseconds. */
  idleLimit?: number;
  text?: boolean;
  json?: boolean;
}

/** The longest delay that a timer takes. */
const MAX_PAUSE_MS = 2 ** 31 - 1;

export async function replay(
  source: string,
  { speed, idleLimit = Infinity, text, json }: ReplayOptions,
): Promise<void> {
  const isPlaying = !text && !json;
  const renderer: Renderer = isPlaying ? new ScreenRenderer() : new TextRenderer();
  const stopping = new AbortController();
  const { signal } = stopping;
  const stop = () => stopping.abort();
  // A reader that has had enough, such as `head`, is no failure.
  process.stdout.on("error", stop);
  // The terminal is put back in order after Ctrl-C too.
  if (isPlaying) process.once("SIGINT", stop);

  let startedAt: number | undefined;
  let time = 0;
  const show = (rendered: string) =>
    rendered && write(json ? `${JSON.stringify({ time, text: rendered })}\n` : rendered);
  const frames = readFrames(recordingBytes(source), source);
  try {
    for await (const frame of isPlaying ? paced(frames, speed, idleLimit / 1000) : frames) {
      ({ time } = frame);
      startedAt ??= performance.now();
      const pause = isPlaying ? Math.min(MAX_PAUSE_MS, startedAt + time * 1000 - performance.now()) : 0;
      if (pause >= 1) await sleep(pause, undefined, { signal }).catch(() => {});
      if (signal.aborted) break;
      await show(renderer.render(frame.output));
    }
  } finally {
    if (startedAt !== undefined && (process.stdout.isTTY || !isPlaying)) await show(renderer.finish());
  }
}

function write(text: string): Promise<unknown> {
  return new Promise((resolve) => process.stdout.write(text, resolve));
}
