import { closeSync } from "node:fs";
import { tmpdir } from "node:os";
import { expect, onTestFinished, test } from "vitest";
import { CatalogLog, CatalogNews } from "./catalog-news.ts";

test("what a worker was redefining when it ended counts as redefined on the others", () => {
  const log = new CatalogLog(tmpdir());
  onTestFinished(() => closeSync(log.counterFd));
  const newsOf = (slot) =>
    new CatalogNews({
      counterFd: log.counterFd,
      add: (change) => log.add(slot, change),
      setUnderway: (underway) => log.setUnderway(slot, underway),
      since: (known) => log.since(slot, known),
    });
  const [ending, other] = [newsOf(1), newsOf(2)];
  const heard = [];
  other.listeners.push(({ database, redefined }) => database && heard.push([database, redefined]));

  ending.warn({}, "shop", ["contacts"]);
  other.catchUp(Infinity);
  expect([heard, other.underwayElsewhere]).toEqual([[], [{ database: "shop", names: ["contacts"] }]]);

  log.writeOff(1);
  other.catchUp(Infinity);
  expect(other.underwayElsewhere).toEqual([]);
  expect(heard).toEqual([
    ["shop", ["contacts"]],
    ["shop", undefined],
  ]);
});
