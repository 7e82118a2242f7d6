import { Store } from "@gate/control/store/store.ts";
import { createLogger } from "@gate/shared/logger";
import { createDatabase } from "@gate/testing/postgres.ts";
import { expect, test } from "vitest";

test.for([
  ["off", "on"],
  ["remote_apply", "remote_apply"],
])("a DSN's options add to control's, and synchronous_commit %s becomes %s", async ([given, inForce]) => {
  const dsn = new URL((await createDatabase()).dsn);
  dsn.searchParams.set("options", `-c synchronous_commit=${given} -c work_mem=5MB -c DateStyle=German`);
  const logger = createLogger({ level: "error", format: "json" }, "control");
  const store = new Store({ dsn: dsn.href, max_open_conns: 1, min_conns: 0 }, logger);
  const show = async (name) => Object.values((await store.db.execute(`show ${name}`)).rows[0])[0];
  const settings = await Promise.all(["synchronous_commit", "work_mem", "DateStyle", "jit"].map(show));
  await store.close();
  expect(settings).toEqual([inForce, "5MB", expect.stringMatching(/^ISO/), "off"]);
});
