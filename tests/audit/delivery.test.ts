import { readdirSync } from "node:fs";
import { tempDir } from "@gate/testing/cleanup";
import { needs } from "@gate/testing/needs";
import { connect, startPostgres } from "@gate/testing/postgres";
import { stdoutOf } from "@gate/testing/processes";
import { startSshGate } from "@gate/testing/ssh";
import { until } from "@gate/testing/until";
import { beforeAll, describe, expect, test } from "vitest";
import { auditorOf } from "./log.ts";

/** Lets a test stop deliveries in their very commit, where it is least clear whether they were stored. */
const HOLD_COMMITS = `
  create function hold() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock_shared(1); return null; end';
  create constraint trigger hold after update on audit_heads initially deferred for each row execute function hold();
  create constraint trigger hold after update on recordings initially deferred for each row execute function hold()`;

describe.runIf(needs("postgresql", "openssh"))("a failure in mid-delivery", () => {
  let server;
  beforeAll(async () => {
    server = await startPostgres();
  });

  describe.each(["the store", "a folder"])("with recordings in %s", (place) => {
    let gate;
    let store;
    let alice;
    beforeAll(async () => {
      store = await server.createDatabase();
      const recording = { dir: place === "a folder" ? tempDir() : "" };
      gate = await startSshGate({ control: { database: { dsn: store.dsn }, recording } });
      alice = await gate.addUser("alice");
      await store.query(HOLD_COMMITS);
    });

    const waiting = async () => (await store.query("select from pg_locks where objid = 1 and not granted")).length;
    const kill = (name) => async (holder) => {
      await gate[name].stop("SIGKILL");
      await holder.end();
      await gate[name].start();
    };

    test.each([
      ["control is killed", 30_001, kill("control")],
      ["the connector is killed", 30_002, kill("connector")],
      ["the store restarts", 30_003, () => server.restart()],
    ])("stores each event and each byte once when %s", async (_name, lines, fail) => {
      const holder = await connect(store);
      await holder.query("select pg_advisory_lock(1)");
      const command = `seq ${lines}`;
      const shown = await stdoutOf(alice.ssh(command));
      await until("events and a recording to be committing", async () => (await waiting()) === 2);
      await fail(holder);

      await gate.recordingOf(command, ({ output }) => output.trim() === shown);
      await gate.api.findEvent({ kind: "request", q: command });
      await until("the spool to empty", () =>
        readdirSync(gate.connector.dataDir, { recursive: true }).every((file) => !/^spool.[^/]+\.jsonl$/.test(file)),
      );
      const events = await store.query(
        "select kind from audit_events where session_id in (select session_id from recordings where request = $1)",
        [command],
      );
      const kinds = events.map(({ kind }) => kind).filter((kind) => kind !== "session.end");
      expect(kinds.sort()).toEqual(["request", "session.start"]);
      expect((await gate.recordingOf(command, Boolean)).output.trim() === shown).toBe(true);
      expect(await auditorOf(gate.control).findings()).toEqual([]);
    });
  });
});
