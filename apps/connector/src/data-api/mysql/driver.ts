import { LIMIT } from "../../limits.ts";
import { PeerClosed } from "../../net/socket-reader.ts";
import { connectUpstream } from "../../protocols/mysql/login/upstream.ts";
import { storedProver } from "../../protocols/mysql/login/upstream-auth.ts";
import { mysqlContext } from "../../protocols/mysql/protocol.ts";
import { Relay } from "../../protocols/mysql/relay/relay.ts";
import { type Observer, Response, type Shape } from "../../protocols/mysql/relay/response.ts";
import { Capability, OWN } from "../../protocols/mysql/wire/capabilities.ts";
import { Channel, PacketWriter, PayloadQueue } from "../../protocols/mysql/wire/channel.ts";
import { UTF8MB4_COLLATION } from "../../protocols/mysql/wire/charsets.ts";
import { int } from "../../protocols/mysql/wire/fields.ts";
import { Command, command, readError, Status } from "../../protocols/mysql/wire/packets.ts";
import type { SqlStatements } from "../../session/cost.ts";
import type { MysqlStatement } from "../../sql/mysql/analyze.ts";
import type { RunQuery } from "../../sql/mysql/catalog.ts";
import { selectText } from "../../sql/mysql/catalog-queries.ts";
import { hexLiteral } from "../../sql/mysql/quoting.ts";
import {
  type Connect,
  type Driver,
  isEveryday,
  type Output,
  ownTransaction,
  Residue,
  wrongParameterCount,
} from "../driver.ts";
import { BadRequest, DatabaseError, type Statement, type Table } from "../job.ts";
import type { MemorySocket } from "../memory-socket.ts";
import type { Value } from "../values.ts";
import { encodeParameters, type Field, fieldOf, readBinaryRow, readTextRow } from "./values.ts";

const CAPABILITIES = OWN | Capability.FoundRows | Capability.MultiResults | Capability.PsMultiResults;
const PREAMBLE = "SET NAMES utf8mb4, time_zone = '+00:00', autocommit = 1";
/** Duplicate keys, foreign keys, and a deadlock. */
const CONFLICTS = [1022, 1062, 1169, 1216, 1217, 1451, 1452, 1586, 1213];
/** The server commits before these. */
const COMMITTING = /^(?:create|alter|drop|truncate|grant|revoke|lock|maintenance)$/;
const WITHIN_TRANSACTION = /^(?:savepoint|release|rollback\s+(?:work\s+)?to|set)\b/i;

export const connect: Connect = async (session, socket, options) => {
  const context = mysqlContext(options);
  const none = Buffer.alloc(0);
  const upstream = await connectUpstream(
    session,
    {
      capabilities: CAPABILITIES,
      collation: UTF8MB4_COLLATION,
      user: "",
      database: session.database,
      plugin: "",
      authData: none,
      attributes: none,
    },
    storedProver(session.resource.credentials?.password ?? ""),
  );
  const greeting = { ...upstream.greeting, connectionId: context.connections.newId() };
  const client = { channel: new Channel(socket), greeting, ip: session.client.ip, preamble: PREAMBLE };
  // The relay's welcome tells nothing that is needed here, and is dropped.
  const { link } = await Relay.start(client, upstream, session, context, () => socket.destroy());
  return new MysqlDriver(socket, link.query, session.database);
};

class MysqlDriver implements Driver {
  isInTransaction = false;
  readonly #input = new PayloadQueue(LIMIT.heldReplyBytes);
  readonly #writer: PacketWriter;
  #pending: { response: Response; settle(error?: unknown): void } | undefined;
  #flushRows = (): void => {};

  constructor(
    private readonly socket: MemorySocket,
    private readonly ownQuery: RunQuery,
    private readonly database: string,
  ) {
    this.#writer = new PacketWriter({ write: (bytes: Buffer) => socket.push(bytes) });
    socket.onBytes = (chunk) => this.#receive(chunk);
    socket.once("close", () => {
      this.#input.holding.release();
      this.#pending?.settle(new PeerClosed());
    });
  }

  async run({ sql, params = [] }: Statement, output: Output): Promise<void> {
    const text = Buffer.from(sql);
    // Not every statement can be prepared.
    if (params.length === 0) return this.#results(command(Command.Query, text), readTextRow, output);
    let [id, wanted] = [0, 0];
    await this.#ask(command(Command.Prepare, text), "prepared", {
      onPrepared(...given) {
        [id, wanted] = given;
      },
    });
    try {
      if (wanted !== params.length) throw wrongParameterCount(wanted, params.length);
      await this.#results(command(Command.Execute, int(4, id), encodeParameters(params)), readBinaryRow, output);
    } finally {
      if (this.socket.writable) this.#send(command(Command.CloseStatement, int(4, id)));
    }
  }

  /** Even a plain `SELECT` may set variables, so none leaves nothing. */
  vet(statements: SqlStatements): number {
    let residue: number = Residue.Resettable;
    for (const statement of statements) {
      const { parts, findings, unreadable } = statement.analysis as MysqlStatement;
      const { type = "", text = "" } = parts[0]?.query ?? {};
      if (type === "transaction" && !WITHIN_TRANSACTION.test(text)) throw ownTransaction();
      if (this.isInTransaction && COMMITTING.test(type) && !/^(?:create|drop)\s+temporary\b/i.test(text))
        throw new BadRequest(`MySQL would commit the batch at this ${type} statement: send it on its own`);
      if (findings.changesSession || findings.changesRole || unreadable || !isEveryday(statement))
        residue = Residue.Lasting;
    }
    return residue;
  }

  reset(): Promise<void> {
    return this.#ask(command(Command.ResetConnection), "single", {});
  }

  async tables(inSchema: string | undefined, name: string): Promise<Table[]> {
    const schema = inSchema ?? this.database;
    // The relay answers a reset before it has set the connection up again, and this only afterwards.
    await this.#ask(command(Command.Ping), "single", {});
    const rows = await selectText(
      this.ownQuery,
      "table_name column_name data_type",
      `FROM information_schema.columns WHERE table_schema = ${hexLiteral(schema)} AND table_name = ${hexLiteral(name)}
        ORDER BY ordinal_position`,
    );
    return [...new Set(rows.map(([table = ""]) => table))].map((table) => ({
      schema,
      name: table,
      columns: rows.filter(([of]) => of === table).map(([, column = "", type = ""]) => ({ name: column, type })),
    }));
  }

  #results(payload: Buffer, readRow: typeof readTextRow, output: Output): Promise<void> {
    let fields: Field[] | undefined;
    let rows: Value[][] = [];
    let rowCount = 0;
    this.#flushRows = () => {
      if (rows.length > 0) output.rows(rows);
      rows = [];
    };
    return this.#ask(payload, "results", {
      onColumns(columns) {
        [fields, rowCount] = [columns.map(fieldOf), 0];
        output.begin(fields.map(({ name, type }) => ({ name, type })));
      },
      onRow(row) {
        rows.push(readRow(row, fields ?? []));
        rowCount++;
        return undefined;
      },
      onResultEnd: (affectedRows) => {
        // A procedure's results are followed by an OK, which is none of them.
        if (affectedRows !== undefined && fields) return;
        if (!fields) output.begin([]);
        this.#flushRows();
        output.end(affectedRows ?? rowCount);
      },
    });
  }

  #ask(payload: Buffer, shape: Shape, observer: Observer): Promise<void> {
    return new Promise((resolve, reject) => {
      if (!this.socket.writable) throw new PeerClosed();
      let failure: DatabaseError | undefined;
      const onError = (packet: Buffer) => {
        const { code, state, message } = readError(packet);
        failure = new DatabaseError(message, { sqlstate: state, errno: code }, CONFLICTS.includes(code));
        return undefined;
      };
      const settle = (error: unknown = failure) => {
        this.#pending = undefined;
        this.#flushRows = () => {};
        if (error) reject(error);
        else resolve();
      };
      this.#pending = { response: new Response(shape, { ...observer, onError }), settle };
      this.#send(payload);
    });
  }

  #send(payload: Buffer): void {
    this.#writer.sequence = 0;
    this.#writer.write(payload);
  }

  #receive(chunk: Buffer): void {
    this.#input.push(chunk);
    for (let payload = this.#input.shift(); payload; payload = this.#input.shift()) {
      const pending = this.#pending;
      pending?.response.inspect(payload);
      if (!pending?.response.isDone) continue;
      const { status } = pending.response;
      if (status !== undefined) this.isInTransaction = (status & Status.InTransaction) !== 0;
      pending.settle();
    }
    this.#flushRows();
  }
}
