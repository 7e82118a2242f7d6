// Both ends of an errand, with a replica between them and the caller. No real task answers at a pace that a test can set.
import { once } from "node:events";
import { followErrands } from "@gate/connector/errands/desk";
import { TASKS } from "@gate/connector/errands/tasks";
import { ControlClient } from "@gate/connector/sync/control-client";
import { askConnector } from "@gate/control/errands/ask";
import { Vault } from "@gate/control/secrets/vault";
import { ChangeFeed } from "@gate/control/store/change-feed";
import { Store } from "@gate/control/store/store";
import { GateError } from "@gate/shared/errors";
import { cleanUpLater } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { until } from "@gate/testing/until";
import { pino } from "pino";
import { beforeAll, describe, expect, test } from "vitest";
import { ENCRYPTION_KEY, registerConnector, runControl } from "./control.ts";

describe.runIf(needs("postgresql"))("an errand", () => {
  const logger = pino({ level: "silent" });
  let control;
  let services;
  let connectorId;

  beforeAll(async () => {
    control = await runControl();
    const edge = await registerConnector(control, "edge");
    ({ connectorId } = edge);
    const client = (await ControlClient.prepare({ url: control.url, token: edge.key }))();
    const link = new AbortController();
    void followErrands({ client, connectorId, lost: link.signal }, { gateway: { version: Infinity }, logger });

    const { dsn } = control.store;
    const store = new Store({ dsn, max_open_conns: 4, min_conns: 0 }, logger);
    const changes = new ChangeFeed(dsn, logger);
    changes.start();
    cleanUpLater(() => Promise.all([link.abort(), client.close(), changes.close(), store.close()]));
    const { id: organizationId } = await control.api.call("GET", "organizations/default");
    services = { db: store.db, changes, organizationId, vault: new Vault(Buffer.from(ENCRYPTION_KEY, "base64")) };
  });

  function ask(task, signal = new AbortController().signal) {
    TASKS.testConnection = async () => task;
    return askConnector(
      { ...services, signal },
      { id: connectorId, name: "edge" },
      { case: "testConnection", value: {} },
    );
  }

  async function read(parts, into = []) {
    for await (const { message } of parts) into.push(message);
    return into;
  }

  test("streams in order, sealed, and no faster than its caller reads", async () => {
    const all = Array.from({ length: 60 }, (_, index) => `a secret row ${index}`);
    let sent = 0;
    const parts = ask(async function* () {
      for (; sent < all.length; sent++) yield { message: all[sent] };
    });
    const { value: first } = await parts.next();
    const unread = await until("a full window", async () => {
      const rows = await control.store.query("select message from errand_parts");
      return rows.length >= 8 && rows;
    });
    expect(sent).toBeLessThanOrEqual(16);
    expect(unread.map(({ message }) => message.toString("latin1")).join()).not.toContain("secret");
    expect(await read(parts, [first.message])).toEqual(all);
  });

  test("that fails half-way does not pass for a whole one, and tells only what is meant for a user", async () => {
    for (const [thrown, told] of [
      [new GateError("too_large", "too many rows"), { code: "too_large", message: "too many rows" }],
      [new Error("password=hunter2"), { message: expect.not.stringContaining("hunter2") }],
    ]) {
      const got = [];
      const parts = ask(async function* () {
        yield { message: "some" };
        throw thrown;
      });
      await expect(read(parts, got)).rejects.toMatchObject(told);
      expect(got).toEqual(["some"]);
    }
  });

  test("is stopped when its caller hangs up, and takes no answer from another connector", async () => {
    const caller = new AbortController();
    let stopped;
    const parts = ask(async function* (_task, { signal }) {
      stopped = once(signal, "abort");
      yield { message: "begun" };
      await stopped;
    }, caller.signal);
    await parts.next();

    const [{ id: errandId }] = await control.store.query("select id from errands");
    const other = await registerConnector(control, "other");
    expect(await other.rpc.answerErrand({ connectorId: other.connectorId, errandId, done: true })).toMatchObject({
      wanted: false,
    });

    caller.abort();
    await expect(read(parts)).rejects.toMatchObject({ code: "aborted" });
    await stopped;
    expect(await control.store.query("select from errands")).toEqual([]);
  });
});
