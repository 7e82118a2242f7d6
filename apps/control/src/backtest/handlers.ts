import type { Message, MessageInitShape } from "@bufbuild/protobuf";
import type { BacktestReportSchema } from "@gate/shared/gen/gate/v1/backtest_pb";
import type { AdminHandlers, Call } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { parseTimeOrAge } from "../api/times.ts";
import { eventsById } from "../audit/handlers.ts";
import { storableText } from "../audit/write.ts";
import { comparisonFor, type Proposal } from "./comparison.ts";
import type { Count, Findings, Progress } from "./messages.ts";
import { runInThread } from "./runner.ts";

type Report = Exclude<MessageInitShape<typeof BacktestReportSchema>, Message>;

const MAX_SAMPLE_LENGTH = 4096;
const MAX_SHAPE_LENGTH = 300;

async function* backtest(call: Call, request: Proposal & { since: string; until: string }): AsyncIterable<Report> {
  const since = parseTimeOrAge(request.since) ?? new Date(0);
  const until = parseTimeOrAge(request.until);
  if (until && until <= since) throw fieldError("until", "must be later than since");
  const { organizationId, config, signal } = call;
  const comparison = await comparisonFor(call, request);
  const assignment = { dsn: config.database.dsn, organizationId, since, until, comparison };
  for await (const { progress, findings } of runInThread(assignment, signal)) {
    yield { ...countsOf(progress), ...(findings && (await describe(call, findings))) };
  }
}

function countsOf(progress: Progress): Report {
  return Object.fromEntries(Object.entries(progress).map(([name, count]) => [name, BigInt(count)]));
}

async function describe(call: Call, findings: Findings): Promise<Report> {
  const ids = [...findings.samples.map(({ eventId }) => eventId), ...findings.byShape.map(({ name }) => name)];
  const events = new Map((await eventsById(call, ids)).map((event) => [event.id, event]));
  const present = ({ name, changed, evaluated }: Count) => ({
    name,
    changed: BigInt(changed),
    evaluated: BigInt(evaluated),
  });
  const textOf = (id: string) => storableText(events.get(id)?.request ?? "", MAX_SHAPE_LENGTH);
  const sampleChanges = findings.samples.filter(({ eventId }) => events.has(eventId));
  const samples = sampleChanges.flatMap(({ eventId }) => events.get(eventId) ?? []);
  return {
    done: true,
    byChange: findings.byChange.map(present),
    byIdentity: findings.byIdentity.map(present),
    byResource: findings.byResource.map(present),
    byShape: findings.byShape.map((count) => present({ ...count, name: textOf(count.name) })),
    samples: samples.map((event) => ({
      ...event,
      request: storableText(event.request, MAX_SAMPLE_LENGTH),
      rewritten: storableText(event.rewritten, MAX_SAMPLE_LENGTH),
    })),
    sampleChanges,
  };
}

export const backtestHandlers = {
  async backtestPolicy({ ref, rego, since, until }, call) {
    let last: Report = {};
    for await (last of backtest(call, {
      policy: ref,
      rego,
      since,
      until,
      files: {},
      bundle: "",
      includeDryRun: false,
    }));
    return last;
  },

  async *runBacktest(requests, call) {
    for await (const request of requests) yield* backtest(call, request);
  },
} satisfies Partial<AdminHandlers>;
