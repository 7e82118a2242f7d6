import { Refusal } from "../../../session/refusal.ts";
import type { RequestAudit } from "../../../session/request-audit.ts";
import { quoteIdentifier } from "../../../sql/mysql/quoting.ts";
import { CodedRefusal, StandInError } from "../errors.ts";
import { FieldReader, malformed } from "../wire/fields.ts";
import { Command, command, REPLICATION_COMMANDS } from "../wire/packets.ts";
import { awaitReview, decodeText, encodeText, judge, type Pipeline } from "./judging.ts";
import { PreparedStatements } from "./prepared.ts";
import type { Response } from "./response.ts";
import { Results } from "./results.ts";

/** A query of Gate's own would clear MySQL's warnings, and this needs nothing that one could tell. */
const ASKS_FOR_WARNINGS = /^.show (?:warnings|errors);?$/i;
/** As clients send it on Ctrl-C. */
const KILL_QUERY = /^kill (?:query|\/\*!50000 query \*\/) (\d+);?$/i;
/** The flags of `COM_REFRESH` that one statement stands for. */
const FLUSHED: Partial<Record<number, string>> = { 1: "PRIVILEGES", 2: "LOGS", 4: "TABLES", 8: "HOSTS", 16: "STATUS" };

/** Decides what becomes of each of the client's commands. Nothing reaches the upstream by any other way. */
export class Commands {
  readonly prepared: PreparedStatements;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly preamble: string | undefined,
  ) {
    this.prepared = new PreparedStatements(pipeline);
  }

  /** Puts a new or reset connection in the state that the session's grant calls for. */
  async setUp(): Promise<void> {
    const { session, link, state } = this.pipeline;
    if (this.preamble) await link.query(this.preamble);
    if (session.access === "read") await link.query("SET SESSION TRANSACTION READ ONLY");
    await state.refresh(link.query);
  }

  /** Resolves once the answer, if the command has one, has gone to the client. Throws a refusal in its place. */
  async run(payload: Buffer, audit: RequestAudit): Promise<Response | undefined> {
    const { pipeline } = this;
    const { link, state } = pipeline;
    const type = payload[0];
    if (type === Command.SendLongData || type === Command.CloseStatement)
      return void (await this.prepared.post(payload));
    if (state.isStale && !ASKS_FOR_WARNINGS.test(payload.toString("latin1", 0, 20))) await state.refresh(link.query);

    switch (type) {
      // Awaiting these two here takes fewer turns than passing their promises on.
      case Command.Query:
        return await this.#query(decodeText(pipeline, payload.subarray(1), audit), audit, payload);
      case Command.Prepare:
        return this.prepared.prepare(payload, audit);
      case Command.Execute:
        return await this.prepared.execute(payload, audit);
      case Command.Fetch:
        return this.prepared.fetch(payload, audit);
      case Command.ResetStatement:
        return this.prepared.reset(payload);
      // These four are judged, and sent, as the statements that do the same.
      case Command.InitDb:
        return this.#query(`USE ${quoteIdentifier(decodeText(pipeline, payload.subarray(1), audit))}`, audit);
      case Command.ProcessKill:
        return this.#query(`KILL ${new FieldReader(payload, 1).int(4)}`, audit);
      case Command.ProcessInfo:
        return this.#query("SHOW PROCESSLIST", audit);
      case Command.Refresh:
        return this.#query(flushStatement(new FieldReader(payload, 1).int(1)), audit);
      case Command.FieldList:
        return this.#listFields(payload, audit);
      case Command.Ping:
      case Command.Statistics:
      case Command.SetOption:
        return link.exchange(payload, "single", {});
      case Command.ResetConnection:
        return this.#reset(payload);
      // Gate does not offer it. To a driver that tries it anyway, this error says to send the batch row by row.
      case Command.BulkExecute:
        throw new StandInError(1295, "This command is not supported in the prepared statement protocol yet");
      case undefined:
        throw malformed("a command is empty");
      default:
        audit.description = { ...audit.description, text: `command 0x${type.toString(16)}` };
        if (REPLICATION_COMMANDS.includes(type))
          throw new Refusal(
            "denied",
            "Gate refuses replication commands, since it cannot judge or mask what they carry",
          );
        throw new CodedRefusal("unsupported", {
          code: 1047,
          state: "08S01",
          message: "Gate does not pass this command on: use its SQL statement",
        });
    }
  }

  async #query(text: string, audit: RequestAudit, payload?: Buffer): Promise<Response> {
    const { pipeline } = this;
    const { link, state, session } = pipeline;
    const killed = KILL_QUERY.exec(text)?.[1];
    if (killed && (await pipeline.cancelHeld(Number(killed)))) return this.#cancelled(text, audit);
    let decision = await judge(pipeline, text, audit);
    if (decision.reviewReason)
      decision = await awaitReview(pipeline, decision, audit, () => judge(pipeline, text, audit));
    const { sentText, statements } = decision;
    const sent = payload && sentText === text ? payload : command(Command.Query, encodeText(pipeline, sentText));
    audit.chargeSql(statements);
    const results = new Results(statements, false, audit, state, session, link.sendFile);
    try {
      return await link.exchange(sent, "results", results);
    } finally {
      results.finish();
    }
  }

  /** Withdrawing one's own request needs no policy's leave. The upstream has nothing to kill, and only supplies the OK. */
  #cancelled(text: string, audit: RequestAudit): Promise<Response> {
    audit.description = { ...audit.description, text };
    audit.finish();
    return this.pipeline.link.exchange(command(Command.Ping, Buffer.alloc(0)), "single", {});
  }

  async #listFields(payload: Buffer, audit: RequestAudit): Promise<Response> {
    const { pipeline } = this;
    const table = decodeText(pipeline, new FieldReader(payload, 1).string(), audit);
    const judgeIt = () => judge(pipeline, `SHOW COLUMNS FROM ${quoteIdentifier(table)}`, audit);
    await awaitReview(pipeline, await judgeIt(), audit, judgeIt);
    return pipeline.link.exchange(payload, "fields", {}).finally(() => audit.finish());
  }

  async #reset(payload: Buffer): Promise<Response> {
    const response = await this.pipeline.link.exchange(payload, "single", {});
    if (response.hasFailed) return response;
    this.prepared.clear();
    this.pipeline.state.reset();
    await this.setUp().catch(() => {
      throw malformed("the upstream failed after a reset");
    });
    return response;
  }
}

function flushStatement(flags: number): string {
  const flushed = FLUSHED[flags];
  if (flushed) return `FLUSH ${flushed}`;
  throw new Refusal("unsupported", "Gate does not pass this kind of refresh on: use FLUSH or RESET");
}
