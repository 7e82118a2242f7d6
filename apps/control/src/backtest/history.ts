import { LRUCache } from "lru-cache";
import type pg from "pg";
import type { StoredVerdict } from "../store/schema.ts";
import type { Assignment } from "./messages.ts";
import { type Past, PastRequest, RequestRecord } from "./past.ts";

/** Smaller where each row brings its text, which may be long. */
const BATCH_ROWS = { withText: 1000, withoutText: 4000 };
const INPUTS_AT_ONCE = 200;
const MAX_CACHED_LENGTH = 32 * 1024 * 1024;
const MAX_OPEN_SESSIONS = 100_000;
/** A mask refuses the statements that would get around it. */
const MAY_REFUSE = new Set(["block", "review", "mask"]);

const EVENTS = `from audit_events where organization_id = $1 and time >= $2 and time < $3
  and (kind = 'request' or (kind in ('session.start', 'auth') and session_input is not null))`;

type Row = [
  id: string,
  time: number,
  isRequest: boolean,
  identity: string,
  resource: string,
  sessionId: string,
  sessionInput: string | null,
  requestInput: string | null,
  status: number,
  verdictsOfBlocked: StoredVerdict[] | null,
  text: string,
];

export interface PastEvent {
  id: string;
  identity: string;
  resource: string;
  shape: string;
  isRequest: boolean;
  /** It was refused, and not by a policy, so no change of policies lets it through. */
  isRefusedAnyway: boolean;
  /** Absent if its input was not recorded, or cannot be read. */
  past: Past | undefined;
}

interface Input {
  json: string;
  /** Null for a record that cannot be read. */
  request?: RequestRecord | null;
}

/** The audit log's logins and requests, oldest first, from one view of the store. */
export class History {
  readonly #inputs = new LRUCache<string, Input>({
    maxSize: MAX_CACHED_LENGTH,
    sizeCalculation: ({ json }) => json.length + 1,
  });
  readonly #loginTimes = new LRUCache<string, number>({ max: MAX_OPEN_SESSIONS });

  constructor(
    private readonly client: pg.Client,
    private readonly range: Pick<Assignment, "organizationId" | "since" | "until">,
  ) {}

  /** Returns the number of events. */
  async open(): Promise<number> {
    await this.client.query("begin isolation level repeatable read read only");
    const { rows } = await this.client.query<{ count: string }>(`select count(*) ${EVENTS}`, this.#parameters());
    return Number(rows[0]?.count);
  }

  async *batches(withText: boolean): AsyncIterable<PastEvent[]> {
    const columns = `id, date_part('epoch', time) * 1000, kind = 'request', identity, resource, session_id, session_input,
      request_input, status, case when decision = 'block' then policies end, ${withText ? "request" : "''"}`;
    await this.client.query(
      `declare past no scroll cursor for select ${columns} ${EVENTS} order by time`,
      this.#parameters(),
    );
    const text = `fetch ${BATCH_ROWS[withText ? "withText" : "withoutText"]} from past`;
    const fetch = () => this.client.query<Row>({ text, rowMode: "array" });
    for (let next = fetch(); ; ) {
      const { rows } = await next;
      if (rows.length === 0) return;
      // The store reads on while this batch is judged.
      next = fetch();
      next.catch(() => {});
      for (let start = 0; start < rows.length; start += INPUTS_AT_ONCE) {
        const slice = rows.slice(start, start + INPUTS_AT_ONCE);
        const inputs = await this.#inputsOf(slice);
        yield slice.map((row) => this.#eventOf(row, inputs));
      }
    }
  }

  #parameters(): unknown[] {
    return [this.range.organizationId, this.range.since, this.range.until ?? "infinity"];
  }

  async #inputsOf(rows: Row[]): Promise<Map<string | null, Input | undefined>> {
    const inputs = new Map<string | null, Input | undefined>();
    const note = (id: string | null) => id && !inputs.has(id) && inputs.set(id, this.#inputs.get(id));
    for (const { 6: sessionInput, 7: requestInput } of rows) {
      note(sessionInput);
      note(requestInput);
    }
    const missing = [...inputs].flatMap(([id, input]) => (input ? [] : [id]));
    if (missing.length === 0) return inputs;
    const found = await this.client.query<{ id: string; json: string }>(
      "select id, json from policy_inputs where organization_id = $1 and id = any($2)",
      [this.range.organizationId, missing],
    );
    for (const { id, json } of found.rows) {
      const input = { json };
      inputs.set(id, input);
      this.#inputs.set(id, input);
    }
    return inputs;
  }

  #eventOf(row: Row, inputs: Map<string | null, Input | undefined>): PastEvent {
    const [id, exactTime, isRequest, identity, resource, sessionId, sessionKey, requestKey, status, verdicts, text] =
      row;
    const time = Math.round(exactTime);
    if (!isRequest) this.#loginTimes.set(sessionId, time);
    const isRefusedAnyway =
      verdicts?.every(({ state, action }) => state !== "active" || !MAY_REFUSE.has(action)) ?? false;
    const event: PastEvent = { id, identity, resource, isRequest, isRefusedAnyway, shape: "", past: undefined };
    const session = inputs.get(sessionKey);
    const recorded = readRequest(inputs.get(requestKey));
    if (!sessionKey || !session || (isRequest && !recorded)) return event;

    const loginTime = this.#loginTimes.get(sessionId) ?? time;
    event.past = { resource, time, loginTime, sessionKey, sessionJson: session.json };
    if (recorded) {
      // A refusal's status is Gate's own, and says nothing of what the upstream would answer.
      const answer = verdicts ? 0 : status;
      event.past.request = new PastRequest(recorded, text, answer, session.json);
      event.shape = recorded.shape;
    }
    return event;
  }
}

function readRequest(input: Input | undefined): Input["request"] {
  if (input && input.request === undefined) input.request = RequestRecord.read(input.json);
  return input?.request;
}
