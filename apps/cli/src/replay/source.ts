import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { GateError } from "@gate/shared/errors";
import { controlClient } from "../client.ts";

const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The bytes of a file of that name, or else of control's recording with that id. */
export async function* recordingBytes(source: string): AsyncIterable<Uint8Array> {
  const file = await stat(source).catch(() => undefined);
  if (file && !file.isDirectory()) return yield* createReadStream(source);
  if (!ID.test(source)) throw new GateError("not_found", `"${source}" is neither a file nor a recording's id`);
  for await (const { data } of (await controlClient()).getRecordingContent({ ref: source })) yield data;
}
