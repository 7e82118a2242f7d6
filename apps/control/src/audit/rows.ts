// Events in the binary format of COPY. A link is a MAC of a row's very bytes in that format, and Postgres gives the
// same bytes back, whatever its version and settings. So nothing is encoded twice, and no column can be left out.
import type { Timestamp } from "@bufbuild/protobuf/wkt";
import type { AuditEvent } from "@gate/shared/gen/gate/v1/audit_pb";
import { getTableColumns } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import pg from "pg";
import type { Scope } from "../store/collection.ts";
import type { Db } from "../store/store.ts";
import type { Mark } from "./chain.ts";
import { type ChainKey, LINK_BYTES } from "./chain-key.ts";
import { auditEvents } from "./table.ts";
import { storableText } from "./write.ts";

/** In UTF-16 units. Names are indexed, and an index entry holds some 2,700 bytes. */
const MAX_NAME_LENGTH = 256;
const MAX_MESSAGE_LENGTH = 16 * 1024;
const MAX_REQUEST_LENGTH = 512 * 1024;

const NAMES = Object.keys(getTableColumns(auditEvents));
export const COLUMNS = NAMES.map((name) => `"${toSnakeCase(name)}"`).join(", ");

const HEADER = Buffer.from("PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0", "latin1");
const COUNT_BYTES = 2;
const LENGTH_BYTES = 4;
const UUID_BYTES = 16;
/** More than a row's fields of fixed size take. */
const FIXED_BYTES = 256;
const USUAL_ROW_BYTES = 512;
const POSTGRES_EPOCH_MS = Date.UTC(2000, 0);
const NULL = -1;

const name = (text: string) => storableText(text, MAX_NAME_LENGTH);
const message = (text: string) => storableText(text, MAX_MESSAGE_LENGTH);
const microseconds = (ms: number) => BigInt(ms - POSTGRES_EPOCH_MS) * 1000n;
const uuidBytes = (id: string) => Buffer.from(id.replaceAll("-", ""), "hex");

/** An event's time as it is stored. */
export function millisecondsOf(time: Timestamp | undefined): number {
  return time ? Number(time.seconds) * 1000 + Math.floor(time.nanos / 1e6) : 0;
}

/** The connection of a transaction. */
export function clientOf(tx: Db): pg.ClientBase {
  return (tx as Db & { $client: pg.ClientBase }).$client;
}

interface Batch {
  organizationId: string;
  storedAt: number;
  inputIds: Map<string, string>;
}

/** Rows that lack only their positions and links, so that little is left to do while the chain is locked. */
export class EncodedRows {
  #buffer: Buffer;
  #end: number;
  readonly #rowEnds: number[] = [];

  constructor(events: AuditEvent[], batch: Batch) {
    this.#buffer = Buffer.allocUnsafe(HEADER.length + events.length * USUAL_ROW_BYTES);
    this.#end = HEADER.copy(this.#buffer);
    const organizationId = uuidBytes(batch.organizationId);
    const storedAt = microseconds(batch.storedAt);
    const inputIds = new Map([...batch.inputIds].map(([json, id]) => [json, uuidBytes(id)]));
    // In the order of the table's columns.
    for (const event of events) {
      this.#reserve(FIXED_BYTES);
      this.#end = this.#buffer.writeInt16BE(NAMES.length, this.#end);
      this.#field(8);
      this.#buffer.write(event.id.replaceAll("-", ""), this.#field(UUID_BYTES), "hex");
      this.#buffer.writeBigInt64BE(microseconds(millisecondsOf(event.time)), this.#field(8));
      this.#buffer.writeBigInt64BE(storedAt, this.#field(8));
      this.#uuid(inputIds.get(event.sessionInput));
      this.#uuid(inputIds.get(event.requestInput));
      this.#uuid(organizationId);
      this.#buffer.writeBigInt64BE(event.rows, this.#field(8));
      this.#buffer.writeBigInt64BE(event.bytes, this.#field(8));
      // Negative zero would not survive every dump.
      this.#buffer.writeDoubleBE((Number.isFinite(event.durationMs) && event.durationMs) || 0, this.#field(8));
      this.#buffer.writeInt32BE(event.status, this.#field(4));
      this.#texts(event);
      this.#field(LINK_BYTES);
      this.#rowEnds.push(this.#end);
    }
    this.#end = this.#buffer.writeInt16BE(NULL, this.#end);
  }

  get bytes(): Buffer {
    return this.#buffer.subarray(0, this.#end);
  }

  /** Numbers and links the rows after `previous`. Returns the last one's mark. */
  chain(key: ChainKey, previous: Mark): Mark {
    let { position, link } = previous;
    let start = HEADER.length;
    for (const end of this.#rowEnds) {
      this.#buffer.writeBigInt64BE(BigInt(++position), start + COUNT_BYTES + LENGTH_BYTES);
      link = key.link(link, this.#buffer.subarray(start, end - LINK_BYTES));
      this.#buffer.set(link, end - LINK_BYTES);
      start = end;
    }
    return { position, link };
  }

  #texts(event: AuditEvent): void {
    const { kind, decision, identity, resource, sessionId, protocol, connector, clientIp } = event;
    for (const text of [kind, decision, identity, resource, sessionId, protocol, connector, clientIp]) {
      this.#text(name(text));
    }
    this.#text(storableText(event.request, MAX_REQUEST_LENGTH));
    this.#text(storableText(event.rewritten, MAX_REQUEST_LENGTH));
    this.#text(message(event.reason));
    this.#text(message(event.error));
    const verdicts = event.policies.map((verdict) => ({
      name: name(verdict.name),
      version: verdict.version,
      state: name(verdict.state),
      action: name(verdict.action),
      reason: message(verdict.reason),
    }));
    this.#text(JSON.stringify(verdicts));
    this.#text(JSON.stringify(event.masked.map(name)));
  }

  #text(text: string): void {
    this.#reserve(3 * text.length + FIXED_BYTES);
    this.#field(text ? this.#buffer.write(text, this.#end + LENGTH_BYTES) : 0);
  }

  #uuid(id: Buffer | undefined): void {
    if (id) this.#buffer.set(id, this.#field(UUID_BYTES));
    else this.#end = this.#buffer.writeInt32BE(NULL, this.#end);
  }

  /** Returns where its value goes. */
  #field(length: number): number {
    const start = this.#buffer.writeInt32BE(length, this.#end);
    this.#end = start + length;
    return start;
  }

  #reserve(bytes: number): void {
    if (this.#end + bytes <= this.#buffer.length) return;
    const larger = Buffer.allocUnsafe(2 * this.#end + bytes);
    this.#buffer.copy(larger, 0, 0, this.#end);
    this.#buffer = larger;
  }
}

export interface StoredRow extends Mark {
  id: string;
  time: number;
  storedAt: number;
  /** Without dashes. */
  inputIds: string[];
  /** What its link covers. It is valid only during the visit. */
  body: Buffer;
}

function decodeRow(bytes: Buffer): StoredRow {
  let at = COUNT_BYTES;
  const field = () => {
    const start = at + LENGTH_BYTES;
    at = start + Math.max(bytes.readInt32BE(at), 0);
    return start;
  };
  const hex = () => bytes.toString("hex", field(), at);
  const integer = () => bytes.readBigInt64BE(field());
  const time = () => Number(integer() / 1000n) + POSTGRES_EPOCH_MS;
  return {
    position: Number(integer()),
    id: hex(),
    time: time(),
    storedAt: time(),
    inputIds: [hex(), hex()].filter(Boolean),
    body: bytes.subarray(0, -LINK_BYTES),
    link: Buffer.from(bytes.subarray(-LINK_BYTES)),
  };
}

/** Visits the rows from `first` to `last` as they arrive, and keeps none. `tx` must be a transaction. */
export function readRows(tx: Scope, first: number, last: number, visit: (row: StoredRow) => void): Promise<void> {
  // COPY takes no parameters.
  const text = `copy (select ${COLUMNS} from audit_events where organization_id = ${pg.escapeLiteral(tx.organizationId)}
    and position between ${first} and ${last} order by position) to stdout (format binary)`;
  return new Promise((resolve, reject) => {
    let skip = HEADER.length;
    // Postgres sends each row as one message. pg-copy-streams would join them, and never clears the pool's timer.
    const handleCopyData = ({ chunk }: { chunk: Buffer }) => {
      const bytes = chunk.subarray(skip);
      skip = 0;
      try {
        if (bytes.length > COUNT_BYTES) visit(decodeRow(bytes));
      } catch (error) {
        reject(error);
      }
    };
    const query = new pg.Query(text, [], (error) => (error ? reject(error) : resolve()));
    clientOf(tx.db).query(Object.assign(query, { handleCopyData }));
  });
}
