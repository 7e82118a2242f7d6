import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { createAdminClient } from "@gate/shared/client/admin-client";
import { GateError } from "@gate/shared/errors";

const ID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** The bytes of a file of that name, or else of control's recording with that id. */
export async function* recordingBytes(source: string): AsyncIterable<Uint8Array> {
  const file = await stat(source).catch(() => undefined);
  if (file && !file.isDirectory()) return yield* createReadStream(source);
  if (!ID.test(source)) throw new GateError("not_found", `"${source}" is neither a file nor a recording's id`);
  const { GATE_URL: url, GATE_TOKEN: token, GATE_ORG: organization } = process.env;
  if (!url || !token) {
    throw new GateError("unauthenticated", "set GATE_URL to control's address, and GATE_TOKEN to a key that may read");
  }
  for await (const { data } of createAdminClient({ url, token, organization }).getRecordingContent({ ref: source })) {
    yield data;
  }
}
