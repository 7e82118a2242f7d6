import { LIMIT, LIMITS } from "../../../limits.ts";
import { asRefusal, Refusal } from "../../../session/refusal.ts";
import type { Session } from "../../../session/session.ts";
import { Holding, pushChunk } from "../../holding.ts";
import { errorCodeOf, refusalReply } from "../errors.ts";
import type { Channel } from "../wire/channel.ts";
import { ReplyScanner } from "../wire/reply-scanner.ts";
import { decodeValue, encodeValue, isError, notResp, Type, type Version } from "../wire/values.ts";
import { type Owed, OwedReplies } from "./owed.ts";
import { Subscriptions } from "./subscriptions.ts";

/** Enough to tell an error's code, or a push's kind. */
const START_BYTES = 40;
const KIND = /^[*>]\d+\r\n\$\d+\r\n([a-z]+)\r\n/;
const TRANSACTION = new Set<string | undefined>(["multi", "exec", "discard"]);

/** What is done with the frame that is passing. A `push` may also be a confirmation, which its end will tell. */
type Course = "pass" | "queued" | "edit" | "drop" | "push";

/** Passes the upstream's frames to the client, tells which command each answers, and puts Gate's own in their turn. */
export class Replies {
  readonly owed = new OwedReplies();
  readonly subscriptions: Subscriptions;
  readonly #scanner = new ReplyScanner();
  readonly #memory = new Holding();
  #course: Course = "pass";
  #type = 0;
  #start = "";
  #held: Buffer[] = [];
  /** Whether the client has had a part of the frame. */
  #isBegun = false;
  /** The chunk that is being read, and the stretch of it that is yet to be written. */
  #chunk: Buffer = Buffer.of();
  #from = 0;
  #to = 0;

  constructor(
    private readonly session: Session,
    private readonly client: Channel,
    public version: Version,
    public database: string,
  ) {
    this.subscriptions = new Subscriptions(session);
  }

  get isIdle(): boolean {
    return this.owed.length === 0 && this.#scanner.isBetweenFrames;
  }

  /** Nothing else can be said to the client then. */
  get isMidFrame(): boolean {
    return this.#isBegun;
  }

  take(chunk: Buffer): void {
    const scanner = this.#scanner;
    [this.#chunk, this.#from, this.#to] = [chunk, 0, 0];
    try {
      while (this.#to < chunk.length) {
        if (scanner.isBetweenFrames) this.#begin(chunk[this.#to] ?? 0);
        this.#read(scanner.scan(chunk, this.#to));
        if (scanner.isBetweenFrames) this.#end();
      }
    } finally {
      this.#flush();
    }
  }

  /** Writes those of Gate's own answers whose turn has come. */
  answerOwn(): void {
    if (!this.#scanner.isBetweenFrames) return;
    for (let owed = this.owed.first; owed?.instead && owed.name === undefined; owed = this.owed.first) {
      this.#insert(owed.instead);
      this.owed.settle();
    }
  }

  close(): void {
    this.owed.abandon();
    this.subscriptions.close();
    this.#memory.release();
  }

  #begin(type: number): void {
    this.answerOwn();
    const owed = this.owed.first;
    this.#type = type;
    this.#start = "";
    this.#course = this.#courseOf(type, owed);
    this.#scanner.opensArray = this.#course === "pass" && owed?.name === "exec" && type === Type.Array;
  }

  #courseOf(type: number, owed: Owed | undefined): Course {
    if (type === Type.Push || type === Type.Attribute) return "push";
    // RESP2 has no type for a push. While subscribed, it runs no command whose reply could be taken for one.
    const mayBePush = this.version === 2 && (this.subscriptions.areActive || owed?.confirmations !== undefined);
    if (type === Type.Array && mayBePush) return "push";
    if (!owed && !isError(type)) throw notResp();
    if (owed?.instead) return "drop";
    if (type === Type.Status && this.owed.queued && !TRANSACTION.has(owed?.name)) return "queued";
    return owed?.edit && !isError(type) ? "edit" : "pass";
  }

  /** Takes the frame's bytes up to `end`. */
  #read(end: number): void {
    const [course, start, owed] = [this.#course, this.#to, this.owed.first];
    if ((course === "push" || isError(this.#type)) && this.#start.length < START_BYTES)
      this.#start += this.#chunk.toString("latin1", start, Math.min(end, start + START_BYTES));
    if (course === "push") this.subscriptions.admit(end - start);
    else if (course !== "queued" && !owed?.isFree) owed?.audit?.admitRow(end - start);

    if (course === "edit" || course === "drop") {
      this.#flush();
      if (course === "edit") this.#hold(this.#chunk.subarray(start, end));
      this.#from = end;
    } else this.#isBegun = true;
    this.#to = end;
  }

  #hold(piece: Buffer): void {
    if (this.#memory.bytes + piece.length > LIMITS.heldReplyBytes)
      throw new Refusal("limit", `Gate must read this reply whole, and it takes more than ${LIMIT.heldReplyBytes}`);
    this.#memory.assertRoomFor(piece.length);
    this.#memory.bytes += piece.length;
    pushChunk(this.#held, piece);
  }

  #end(): void {
    const owed = this.owed.first;
    this.#isBegun = false;
    if (this.#course === "push") this.#endPush(owed);
    else if (this.#course === "queued") this.owed.defer();
    else if (owed) this.#endReply(owed);
  }

  #endPush(owed: Owed | undefined): void {
    if (this.#type === Type.Attribute) return;
    const kind = KIND.exec(this.#start)?.[1];
    if (kind && kind === owed?.name && owed.confirmations !== undefined) {
      const left = this.subscriptions.confirmed(kind, this.#scanner.lastNumber);
      if (--owed.confirmations === 0 || (owed.confirmations < 0 && left === 0)) this.owed.settle();
    } else if (kind === "pong" && this.#type === Type.Array) this.owed.settle();
    else if (this.#type === Type.Push || kind?.endsWith("message")) this.subscriptions.delivered();
    else throw notResp();
  }

  #endReply(owed: Owed): void {
    const hasFailed = isError(this.#type);
    if (owed.instead) this.#insert(owed.instead);
    else if (this.#course === "edit") this.#insert(this.#edited(owed));
    if (hasFailed && owed.audit) owed.audit.error = errorCodeOf(this.#start);
    this.owed.settle();

    if (owed.name === "exec") {
      const { opensArray, lastNumber } = this.#scanner;
      const hasRun = opensArray && lastNumber >= 0;
      if (hasRun && lastNumber !== this.owed.queued?.length) throw notResp();
      this.owed.endTransaction({ hasRun });
    } else if (hasFailed) {
      if (!this.owed.queued) owed.onRejected?.();
    } else if (owed.name === "discard") this.owed.endTransaction({ hasRun: false });
    else if (owed.name === "multi") this.owed.queued = [];
    else if (owed.name === "hello") this.version = this.#type === Type.Map ? 3 : 2;
    else if (owed.database !== undefined) this.database = owed.database;
  }

  #edited({ edit, audit }: Owed): Buffer {
    const reply = decodeValue(Buffer.concat(this.#held));
    this.#held = [];
    this.#memory.bytes = 0;
    try {
      const noteMasked = (field: string) => audit?.noteMasked([field]);
      return encodeValue(edit?.(reply, { version: this.version, noteMasked }) ?? reply);
    } catch (error) {
      const refusal = asRefusal(error, this.session.logger);
      audit?.refuse(refusal);
      return refusalReply(refusal);
    }
  }

  #insert(reply: Buffer): void {
    this.#flush();
    this.client.write(reply);
  }

  #flush(): void {
    if (this.#to > this.#from) this.client.write(this.#chunk.subarray(this.#from, this.#to));
    this.#from = this.#to;
  }
}
