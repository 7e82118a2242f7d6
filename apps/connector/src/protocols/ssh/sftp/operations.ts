import type { SftpOperation, SshInput } from "@gate/shared/policy/ssh-input";
import type { Tell } from "../../../session/hold.ts";
import { Refusal } from "../../../session/refusal.ts";
import type { Job, Jobs } from "../jobs.ts";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { type Packet, Sftp, Status } from "./packets.ts";
import { LookupFailure, type Paths } from "./paths.ts";
import type { HandleUse, SftpRequest } from "./requests.ts";

/** A request either goes to the upstream, whose reply `onReply` then sees, or Gate answers it. */
export type Decision = { onReply(reply: Packet): void } | Refusal | LookupFailure;

interface OpenFile {
  job: Job;
  /** As it was named, and where that led. */
  paths: string[];
  operations: SftpOperation[];
}

const UNWATCHED = { onReply() {} };

const inputsFor = (operations: SftpOperation[], paths: string[]): SshInput[] =>
  paths.flatMap((path) => operations.map((operation) => ({ type: "sftp" as const, operation, path })));

/** Has each SFTP request judged, and follows the files that are open so that each is audited with its size. */
export class Operations {
  readonly #files = new Map<string, OpenFile>();
  readonly #running = new Set<Job>();
  /** The last that was held for review. No other request is decided while one waits. */
  #held: Job | undefined;
  #opening = 0;
  #ended = false;

  constructor(
    private readonly jobs: Jobs,
    private readonly paths: Paths,
    private readonly tell: Tell,
  ) {}

  get isBusy(): boolean {
    return this.#running.size > 0;
  }

  /** A request has to wait for the upstream to say where its path leads, and for a reviewer. */
  decide(request: SftpRequest): Decision | Promise<Decision> {
    switch (request.kind) {
      case "paths":
        return this.#onPaths(request);
      case "handles":
        return this.#onHandles(request.uses, request.writes);
      case "setstat":
        return this.#setstat(request.handle, request.operations);
      case "close":
        return this.#close(request.handle);
      case "free":
        return UNWATCHED;
      case "unknown":
        return this.jobs.refuse(`sftp ${request.name}`, new Refusal("unsupported", "Gate cannot judge this request"));
    }
  }

  end(problem: string | undefined): void {
    this.#ended = true;
    this.#held?.withdraw();
    for (const job of this.#running) job.finish(problem);
  }

  async #onPaths({ name, touches, opens }: SftpRequest & { kind: "paths" }): Promise<Decision> {
    const named: string[] = [];
    for (const { path } of touches) {
      const normal = await this.paths.normal(path);
      if (normal instanceof LookupFailure) return normal;
      named.push(normal);
    }
    const text = `sftp ${name} ${named.join(" to ")}`;
    const job = this.jobs.create(text);
    let real: (string | LookupFailure)[] = [];
    let spellings: string[][] = [];
    // After a review the links are followed again, since they may lead elsewhere by then.
    const judge = async () => {
      real = [];
      for (const touch of touches) real.push(await this.paths.real(touch));
      spellings = named.map((path, index) =>
        [...new Set([path, real[index]])].filter((one) => typeof one === "string"),
      );
      job.rename(text + spellings.map(([, other]) => (other ? ` (leads to ${other})` : "")).join(""));
      if (this.#ended) return;
      job.judge(...touches.flatMap(({ operations }, index) => inputsFor(operations, spellings[index] ?? [])));
      if (opens && this.#files.size + this.#opening >= SSH_LIMITS.sftpHandles) {
        throw new Refusal("limit", `an SFTP channel's open files are limited to ${SSH_LIMIT.sftpHandles}: close some`);
      }
    };
    // Editors and mounts look at files all the time, and would bury the log.
    const isQuiet = () => name === "stat" && !job.isRemarkable;
    try {
      await judge();
      if (job.subject && !real.some((one) => one instanceof LookupFailure)) await this.#review(job, judge);
      if (!this.#ended && !isQuiet()) job.charge();
    } catch (error) {
      return job.refuse(error);
    }
    if (this.#ended) return UNWATCHED;

    const failure = real.find((one) => one instanceof LookupFailure);
    if (isQuiet()) return failure ?? UNWATCHED;
    if (failure) {
      job.finish(failure.message);
      return failure;
    }
    if (!opens) return this.#untilReply(job);
    return this.#open({ job, paths: spellings.flat(), operations: touches.flatMap(({ operations }) => operations) });
  }

  #open(file: OpenFile): Decision {
    this.#running.add(file.job.begin());
    this.#opening++;
    return {
      onReply: (reply) => {
        this.#opening--;
        if (reply.type === Sftp.Handle) this.#files.set(reply.reader().skip(4).bytes().toString("latin1"), file);
        else this.#finish(file.job, reply);
      },
    };
  }

  #onHandles(uses: HandleUse[], writes = 0): Decision {
    let audit: Job["audit"] | undefined;
    for (const { handle, needs } of uses) {
      const file = this.#files.get(handle);
      if (!file || (needs && !file.operations.includes(needs))) return notOpen();
      audit = file.job.audit;
    }
    return {
      onReply(reply) {
        if (!audit) return;
        const problem = problemOf(reply);
        audit.error ??= problem;
        if (!problem) audit.bytes += reply.type === Sftp.Data ? reply.reader().skip(4).uint32() : writes;
      },
    };
  }

  #setstat(handle: string, operations: SftpOperation[]): Decision | Promise<Decision> {
    const file = this.#files.get(handle);
    if (!file) return notOpen();
    const job = this.jobs.create(`sftp setstat ${file.paths[0]}`);
    const judge = () => {
      job.judge(...inputsFor(operations, file.paths));
      if (!job.subject || !file.job.approval) return;
      // What was approved when the file was opened is not asked about again.
      const further = operations.filter((operation) => !file.operations.includes(operation));
      job.judge(...inputsFor(further, file.paths));
    };
    const refuse = (error: unknown) => job.refuse(error);
    const proceed = () => {
      // Setting an upload's size and mode is part of the upload.
      const isUpload = file.operations.includes("write");
      if (!isUpload) job.charge();
      return isUpload && !job.isRemarkable ? UNWATCHED : this.#untilReply(job);
    };
    try {
      judge();
      return job.subject ? this.#review(job, judge).then(proceed).catch(refuse) : proceed();
    } catch (error) {
      return refuse(error);
    }
  }

  #review(job: Job, judgeAgain: () => unknown): Promise<void> {
    this.#held = job;
    return job.review(judgeAgain, this.tell);
  }

  /** Forgotten at once: the upstream gives the handle to the next file that is opened. */
  #close(handle: string): Decision {
    const file = this.#files.get(handle);
    this.#files.delete(handle);
    return file ? this.#untilReply(file.job) : notOpen();
  }

  #untilReply(job: Job): Decision {
    this.#running.add(job.begin());
    return { onReply: (reply) => this.#finish(job, reply) };
  }

  #finish(job: Job, reply: Packet): void {
    this.#running.delete(job);
    job.finish(problemOf(reply));
  }
}

const notOpen = () => new LookupFailure(Status.Failure, "no file is open for this under that handle");

function problemOf(reply: Packet): string | undefined {
  if (reply.type !== Sftp.Status) return undefined;
  const reader = reply.reader().skip(4);
  const code = reader.uint32();
  if (code === Status.Ok || code === Status.Eof) return undefined;
  return (!reader.atEnd && reader.bytes().toString()) || `status ${code}`;
}
