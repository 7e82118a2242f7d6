import { fragileLink } from "@gate/testing/fragile-link";
import { connectMysql } from "@gate/testing/mariadb";
import { needs } from "@gate/testing/needs";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";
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
      shutdown_time: "1s",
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

  // Last, since it ends the connector. MariaDB would notice a closed connection during `sleep`, but not behind a row lock.
  test("a statement that outlasts shutdown_time is stopped upstream, though no port serves MySQL", async () => {
    const { stack } = shared;
    const link = await fragileLink(stack.mysql.port);
    link.delayNew(300);
    await stack.api.addResource("distant", { ...stack.mysql, port: link.port }, { protocol: "mysql" });
    const caller = await stack.addCaller("outlaster", { access: null });
    await stack.api.apply("POST", "grants", { identity: "outlaster", resource: "distant", access: "write" });
    const holder = await connectMysql(stack.mysql);
    await holder.query("begin");
    await holder.query("select id from orders for update");
    const outcome = caller.on("distant").query("update orders set note = 'outlasting'");
    await until("the statement to start", () => stack.running("mysql", "outlasting"));
    expect((await stack.connector.stop()).code).toBe(0);
    expect(await outcome).toMatchObject({ status: 503 });
    await until("the upstream to stop", async () => !(await stack.running("mysql", "outlasting")));
  });
});
