import { LIMIT, LIMITS } from "../limits.ts";
import { oncePerConnector, type ProtocolOptions } from "../protocols/protocol.ts";
import type { Directory } from "../session/directory.ts";
import { asRefusal, Refusal } from "../session/refusal.ts";
import { connectorAllowances } from "../workers/siblings.ts";
import { DatabaseError, type Execution, type FindTable, type Job, type ResultSink, TooFrequent } from "./job.ts";
import { JobRun } from "./job-run.ts";
import { type Lease, type Owner, Pool } from "./pool.ts";
import { TableFinder } from "./table-finder.ts";
import { speaksSql, WarmConnection } from "./warm-connection.ts";

const CANCELLED = new Refusal("cancelled", "the caller cancelled the request");

/** A broken constraint's detail quotes the whole row, of which an endpoint may be meant to show nothing. */
function forEndpointCaller({ message, fields, isConflict }: DatabaseError): DatabaseError {
  const detail = fields.sqlstate.startsWith("23") ? undefined : fields.detail;
  return new DatabaseError(message, { ...fields, detail, position: undefined }, isConflict);
}

/** How far a job has come, which decides how it is stopped. */
interface Progress {
  isCancelled: boolean;
  stop?: (() => void) | undefined;
}

/**
 * Runs SQL for callers that have no database client. It is one itself, of the very relay that serves psql or mysql, so
 * every rule holds without being written again.
 */
class SqlRunner {
  readonly #resources = new Map<string, { pool: Pool; tables: TableFinder }>();
  readonly #rate = connectorAllowances("Data API requests", {
    burst: LIMITS.data.rate,
    everyMs: 1000 / LIMITS.data.rate,
  });

  constructor(private readonly options: ProtocolOptions) {}

  run(job: Job, sink: ResultSink): Execution {
    const progress: Progress = { isCancelled: false };
    const cancel = () => {
      progress.isCancelled = true;
      progress.stop?.();
    };
    return { done: this.#run(job, sink, progress), cancel };
  }

  async #run(job: Job, sink: ResultSink, progress: Progress): Promise<void> {
    const { caller, statements } = job;
    let lease: Lease | undefined;
    let run: JobRun | undefined;
    try {
      if (!this.#rate.take(caller.identity))
        throw new TooFrequent("busy", `you may send ${LIMIT.data.rate} requests a second: slow down`);
      const { ip, tls, application } = caller.client;
      const claim = [caller.identity, caller.credentialId, ip, tls, application, job.readOnly, job.endpoint];
      const owner = { identity: caller.identity, key: JSON.stringify(claim) };
      lease = this.#resources.get(job.resource)?.pool.takeIdle(owner) ?? (await this.#logIn(job, owner, progress));
      if (progress.isCancelled) throw CANCELLED;

      const { connection } = lease;
      run = new JobRun(connection, sink);
      progress.stop = () => run?.stop(CANCELLED);
      if (typeof statements === "function") {
        const findTable: FindTable = (name, current) =>
          this.#of(job.resource).tables.find(connection.driver, name, current);
        const made = await statements(findTable).catch((error: unknown) => Promise.reject(connection.explain(error)));
        await run.all(made, job.atomic === true && made.length > 1);
      } else await run.all(statements, job.atomic === true);
    } catch (error) {
      if (run?.stopped) throw run.stopped;
      if (!(error instanceof DatabaseError)) throw asRefusal(error, this.options.logger);
      throw job.endpoint === undefined ? error : forEndpointCaller(error);
    } finally {
      progress.stop = undefined;
      run?.finish();
      // One that was stopped is about to close, and must not be handed to another job first.
      if (!run?.stopped) lease?.release();
    }
  }

  #logIn({ caller, resource, readOnly, endpoint }: Job, owner: Owner, progress: Progress): Promise<Lease> {
    const directory = this.#directory();
    const known = directory?.resources.get(resource) ?? directory?.withheld.get(resource);
    const protocol = speaksSql(known?.protocol) ? known.protocol : "postgres";
    const attempt = { protocol, login: `${caller.identity}+${resource.replaceAll("+", " ")}`, client: caller.client };
    const waiting = new AbortController();
    progress.stop = () => waiting.abort(CANCELLED);
    return this.options.gateway.admit(attempt, (login) => {
      login.vouch(caller.identity, caller.credentialId);
      const session = login.authorize({ readOnly, endpoint });
      if (!session.resource.credentials) {
        const problem = `"${resource}" is passthrough, so Gate has no account to run SQL with`;
        throw new Refusal("denied", `${problem}: use a database client, or ask an admin to store credentials`);
      }
      return this.#of(resource).pool.obtain(owner, () => WarmConnection.open(session, this.options), waiting.signal);
    });
  }

  #of(resource: string) {
    const known = this.#resources.get(resource) ?? {
      pool: new Pool(resource, () => this.#directory()),
      tables: new TableFinder(),
    };
    this.#resources.set(resource, known);
    return known;
  }

  /** Undefined while no session may open. */
  #directory(): Directory | undefined {
    const { gateway } = this.options;
    return gateway.whyClosed() ? undefined : gateway.directoryForLogin();
  }
}

export const runnerOf = oncePerConnector((options) => new SqlRunner(options));
