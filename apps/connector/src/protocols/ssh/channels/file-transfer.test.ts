import { expect, test } from "vitest";
import { isFileTransfer } from "./file-transfer.ts";

test.each([
  "scp -t /tmp/x",
  "scp -t /srv/build#12",
  "scp -v -r -p -f -- -odd",
  "/usr/bin/scp -f ~/logs/*.gz",
  "scp -t 'a; b' c\\ d",
  "rsync --server --sender -vlogDtpre.iLsfxCIvu . /srv/日本",
])("%s is a plain transfer", (command) => expect(isFileTransfer(command)).toBe(true));

test.each([
  ...["; id", " && id", " | sh", "\nid", " $(id)", " `id`", ' "$(id)"', " <(id)", " >y", " '", " -S sh"].map(
    (tail) => `scp -t x${tail}`,
  ),
  "scp a host:b",
  "scp -t x #'; id; '",
  "scp -S prog -t x",
  "./scp -t x",
  "X=1 scp -t x",
  "rsync -e sh a b:c",
  "rsync --server --dae'mon' .",
  "",
])("%j is not", (command) => expect(isFileTransfer(command)).toBe(false));

test("nor is one that the audit log would cut short", () => {
  expect(isFileTransfer(`scp -f ${"a ".repeat(40_000)}secret`)).toBe(false);
});
