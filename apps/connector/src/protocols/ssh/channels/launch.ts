import { encodeSsh, SshReader } from "@gate/shared/crypto/ssh-wire";
import { Recorder, type Terminal } from "../../../recording/recorder.ts";
import type { RecordingStore } from "../../../recording/store.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Jobs } from "../jobs.ts";
import { SftpRelay } from "../sftp/sftp-relay.ts";
import type { Channel } from "../wire/channel.ts";
import { isFileTransfer } from "./file-transfer.ts";
import { Command, type Program } from "./program.ts";

/** What a client has asked for on a channel before its program. */
export interface Setup {
  terminal: Terminal | undefined;
  env: Map<string, string>;
}

export interface LaunchContext {
  jobs: Jobs;
  recordings: RecordingStore;
  maxRecordingBytes: number;
}

interface Place {
  client: Channel;
  upstream: Channel;
  setup: Setup;
  /** Ends the channel with a refusal. */
  fail(error: unknown): void;
}

/** A program that may run, and the request that starts it at the upstream. */
interface Launch {
  program: Program;
  type: string;
  body: Buffer;
}

/** Judges a request to start a program. A refusal has been audited. */
export function launch(type: "shell" | "exec" | "subsystem", body: Buffer, place: Place, context: LaunchContext) {
  const argument = type === "shell" ? "" : new SshReader(body).text();
  if (type !== "subsystem") return launchCommand(type, argument, body, place, context);
  const refuse = (reason: string) => context.jobs.refuse(`subsystem ${argument}`, new Refusal("unsupported", reason));
  if (argument !== "sftp") return refuse("Gate can judge no subsystem but sftp: run the program as a command");
  // A terminal edits its input, so the server would not read what Gate has judged.
  if (place.setup.terminal) return refuse("SFTP cannot run in a terminal: connect without -t or RequestTTY");
  return {
    type,
    body,
    program: new SftpRelay(place.client, place.upstream, context.jobs, place.fail),
  } satisfies Launch;
}

function launchCommand(
  type: "shell" | "exec",
  asked: string,
  body: Buffer,
  { client, upstream, setup: { terminal, env } }: Place,
  { jobs, recordings, maxRecordingBytes }: LaunchContext,
): Launch | Refusal {
  let recorder: Recorder | undefined;
  const job = jobs.attempt(type === "shell" ? "shell" : asked, (job) => {
    job.judge({ type, command: asked, terminal: terminal !== undefined, env: Object.fromEntries(env) });
    if (!terminal && isFileTransfer(job.command ?? asked)) return;
    const options = { request: job.text, terminal, maxBytes: maxRecordingBytes, onRoom: () => upstream.refill() };
    recorder = new Recorder(recordings, jobs.session, options);
  });
  if (job instanceof Refusal) return job;
  const program = new Command(client, upstream, job, recorder);
  return job.command === undefined ? { program, type, body } : { program, type: "exec", body: encodeSsh(job.command) };
}
