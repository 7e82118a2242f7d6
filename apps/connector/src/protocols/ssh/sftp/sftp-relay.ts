import { MalformedSsh, type SshField } from "@gate/shared/crypto/ssh-wire";
import { Refusal } from "../../../session/refusal.ts";
import type { Program } from "../channels/program.ts";
import type { Jobs } from "../jobs.ts";
import { SSH_LIMITS } from "../limits.ts";
import { noticeOf } from "../refusals.ts";
import type { Channel, Stream } from "../wire/channel.ts";
import { shown } from "../wire/messages.ts";
import { type Decision, Operations } from "./operations.ts";
import { type Packet, PacketFramer, Sftp, Status, sftpPacket } from "./packets.ts";
import { LookupFailure, Paths } from "./paths.ts";
import { EXTENSIONS, parseRequest } from "./requests.ts";

/** Later versions give the same requests other fields. */
const VERSION = 3;
/** More than replies alone can pile up: only a client that ignores Gate's own answers gets here. */
const MAX_CLIENT_BACKLOG = 2 * SSH_LIMITS.wideWindowBytes;

/** Relays SFTP packet by packet. Requests keep their order, and none is sent before it has been decided. */
export class SftpRelay implements Program {
  readonly #requests = new PacketFramer("the client");
  readonly #replies = new PacketFramer("the upstream, perhaps in a login script,");
  readonly #operations: Operations;
  readonly #inFlight = new Map<number, (reply: Packet) => void>();
  #state: "new" | "greeting" | "ready" | "deciding" | "ended" = "new";
  #inputEnded = false;
  #notices = 0;

  constructor(
    private readonly client: Channel,
    private readonly upstream: Channel,
    jobs: Jobs,
    /** Ends the channel, for what goes wrong outside any call from it. */
    private readonly fail: (error: unknown) => void,
  ) {
    const tell = (message: string) => client.write(noticeOf({ message }, false), "stderr");
    this.#operations = new Operations(jobs, new Paths((type, path) => this.#ask(type, path)), tell);
  }

  get isBusy(): boolean {
    return this.#inFlight.size > 0 || this.#operations.isBusy;
  }

  /** True only while no whole request waits, and then a part of one may need more to become whole. */
  get wantsInput(): boolean {
    const hasRoom = this.upstream.hasRoom && this.client.backlog < MAX_CLIENT_BACKLOG;
    const isWaiting = this.#state !== "new" && this.#state !== "ready";
    return hasRoom && !isWaiting && this.#inFlight.size < SSH_LIMITS.sftpRequestsInFlight;
  }

  get wantsOutput(): boolean {
    return this.client.hasRoom;
  }

  input(data: Buffer): void {
    this.#requests.push(data);
    this.drained();
  }

  inputEnded(): void {
    this.#inputEnded = true;
    this.drained();
  }

  output(data: Buffer, stream: Stream): void {
    if (stream === "stderr") {
      this.client.write(data, stream);
      return;
    }
    this.#replies.push(data);
    for (let reply = this.#replies.next(); reply; reply = this.#replies.next()) this.#receive(reply);
    this.drained();
  }

  drained(): void {
    while (this.wantsInput) {
      const packet = this.#requests.next();
      if (packet) {
        this.#handle(packet);
        continue;
      }
      if (this.#inputEnded) this.#endInput();
      else this.client.refill();
      return;
    }
  }

  end(problem?: string): void {
    this.#state = "ended";
    this.#operations.end(problem);
  }

  /** OpenSSH's server leaves at the end of its input, without the replies that it has not yet written. */
  #endInput(): void {
    if (this.#inFlight.size === 0) this.upstream.eof();
  }

  #handle(packet: Packet): void {
    const reader = packet.reader();
    if (this.#state === "new") {
      if (packet.type !== Sftp.Init) throw new MalformedSsh("SFTP must begin with its version");
      this.#state = "greeting";
      this.upstream.write(sftpPacket(Sftp.Init, VERSION));
      return;
    }
    const id = reader.uint32();
    if (this.#inFlight.has(id)) throw new MalformedSsh("two SFTP requests have the same id");
    const decision = this.#operations.decide(parseRequest(packet.type, reader));
    if (!(decision instanceof Promise)) {
      this.#carryOut(decision, id, packet);
      return;
    }
    this.#state = "deciding";
    decision
      .then((decided) => {
        if (this.#state === "ended") return;
        this.#state = "ready";
        this.#carryOut(decided, id, packet);
        this.drained();
      })
      .catch(this.fail);
  }

  #carryOut(decision: Decision, id: number, packet: Packet): void {
    if (decision instanceof LookupFailure) {
      this.client.write(sftpPacket(Sftp.Status, id, decision.code, decision.message, ""));
    } else if (decision instanceof Refusal) {
      const code = decision.kind === "unsupported" ? Status.Unsupported : Status.PermissionDenied;
      // OpenSSH's clients show only their own words for a status.
      const isTold = code === Status.PermissionDenied && this.#notices++ < SSH_LIMITS.sftpNotices;
      if (isTold) this.client.write(noticeOf(decision, false), "stderr");
      this.client.write(sftpPacket(Sftp.Status, id, code, shown(decision.message), ""));
    } else {
      this.#inFlight.set(id, (reply) => {
        decision.onReply(reply);
        for (const piece of reply.pieces) this.client.write(piece);
      });
      for (const piece of packet.pieces) this.upstream.write(piece);
    }
  }

  /** No request of the client's is sent meanwhile, so any id that is free now will do. */
  #ask(type: number, path: Buffer): Promise<Packet> {
    let id = 0;
    while (this.#inFlight.has(id)) id++;
    return new Promise((resolve) => {
      this.#inFlight.set(id, resolve);
      this.upstream.write(sftpPacket(type, id, path));
    });
  }

  #receive(reply: Packet): void {
    if (this.#state === "greeting") {
      this.#greet(reply);
      return;
    }
    const id = reply.reader().uint32();
    const deliver = this.#inFlight.get(id);
    if (!deliver) throw new MalformedSsh("the upstream answered an SFTP request that was not sent");
    this.#inFlight.delete(id);
    deliver(reply);
  }

  #greet(reply: Packet): void {
    const reader = reply.reader();
    if (reply.type !== Sftp.Version || reader.uint32() !== VERSION) {
      throw new Refusal("unsupported", `the upstream does not speak version ${VERSION} of SFTP`);
    }
    const extensions: SshField[] = [];
    while (!reader.atEnd) {
      const [name, value] = [reader.text(), reader.bytes()];
      if (EXTENSIONS.has(name)) extensions.push(name, value);
    }
    this.#state = "ready";
    this.client.write(sftpPacket(Sftp.Version, VERSION, ...extensions));
  }
}
