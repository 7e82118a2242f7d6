import { encodeSsh, SshReader } from "@gate/shared/crypto/ssh-wire";
import { Recorder, type Terminal } from "../../../recording/recorder.ts";
import type { RecordingStore } from "../../../recording/store.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Job, Jobs } from "../jobs.ts";
import { noticeOf } from "../refusals.ts";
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
  /** The program waits for a reviewer. */
  held(job: Job): void;
  /** A refusal has been audited. */
  decided(outcome: Launch | Refusal): void;
}

/** A program that may run, and the request that starts it at the upstream. */
export interface Launch {
  program: Program;
  type: string;
  body: Buffer;
}

/** Judges a request to start a program. */
export function launch(type: "shell" | "exec" | "subsystem", body: Buffer, place: Place, context: LaunchContext): void {
  const argument = type === "shell" ? "" : new SshReader(body).text();
  if (type === "subsystem") place.decided(launchSubsystem(argument, body, place, context));
  else launchCommand(type, argument, body, place, context);
}

function launchSubsystem(name: string, body: Buffer, place: Place, { jobs }: LaunchContext): Launch | Refusal {
  const refuse = (reason: string) => jobs.refuse(`subsystem ${name}`, new Refusal("unsupported", reason));
  if (name !== "sftp") return refuse("Gate can judge no subsystem but sftp: run the program as a command");
  // A terminal edits its input, so the server would not read what Gate has judged.
  if (place.setup.terminal) return refuse("SFTP cannot run in a terminal: connect without -t or RequestTTY");
  return { type: "subsystem", body, program: new SftpRelay(place.client, place.upstream, jobs, place.fail) };
}

function launchCommand(
  type: "shell" | "exec",
  asked: string,
  body: Buffer,
  { client, upstream, setup: { terminal, env }, held, decided }: Place,
  { jobs, recordings, maxRecordingBytes }: LaunchContext,
): void {
  const start = (job: Job): Launch | Refusal => {
    const options = { request: job.text, terminal, maxBytes: maxRecordingBytes, onRoom: () => upstream.refill() };
    const isRecorded = terminal || !isFileTransfer(job.command ?? asked);
    try {
      const recorder = isRecorded ? new Recorder(recordings, jobs.session, options) : undefined;
      const program = new Command(client, upstream, job, recorder);
      return job.command === undefined
        ? { program, type, body }
        : { program, type: "exec", body: encodeSsh(job.command) };
    } catch (error) {
      return job.refuse(error);
    }
  };
  const input = { type, command: asked, terminal: terminal !== undefined, env: Object.fromEntries(env) };
  jobs.attempt(type === "shell" ? "shell" : asked, (job) => job.judge(input), {
    held,
    tell: (message) => client.write(noticeOf({ message }, terminal !== undefined), "stderr"),
    decided: (job) => decided(job instanceof Refusal ? job : start(job)),
  });
}
