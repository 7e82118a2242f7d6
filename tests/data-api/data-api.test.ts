import { needs } from "@gate/testing/needs";
import { beforeAll, describe } from "vitest";
import { commandCases } from "./command.ts";
import { endpointCases } from "./endpoints.ts";
import { pipelineCases } from "./pipeline.ts";
import { queryCases } from "./queries.ts";
import { DIALECTS, type Shared, startStack } from "./stack.ts";
import { streamCases } from "./streams.ts";
import { tableCases } from "./tables.ts";
import { valueCases } from "./values.ts";

// One file, so that all cases share two databases, control and a connector.
describe.runIf(needs("postgresql", "mariadb"))("the Data API", () => {
  const shared = {} as Shared;
  beforeAll(async () => {
    shared.stack = await startStack({
      data_api_rows: 60_000,
      data_api_statements: 100,
      data_api_body_size: "1MB",
      data_api_connections_per_identity: 4,
    });
    await shared.stack.api.addPolicy(
      "rules",
      `pre_request := {"action": "block", "reason": "nothing is dropped here"} if input.query.type == "drop"
       pre_request := {"action": "review", "reason": "four eyes"} if contains(input.query.text, "reviewed")
       post_request := {"action": "mask", "masks": [{"column": "ssn", "strategy": "redact"}], "filters": filters}
       default filters := []
       filters := [{"table": "customers", "where": {"region": ["eu"]}}] if "eu" in input.user.groups`,
    );
    shared.alice = await shared.stack.addCaller("alice");
  });

  describe.each(DIALECTS)("%s", (dialect) => {
    for (const cases of [queryCases, pipelineCases, streamCases, tableCases, endpointCases]) cases(shared, dialect);
  });
  valueCases(shared);
  commandCases(shared);
});
