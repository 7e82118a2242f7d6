import { posix } from "node:path";
import { MalformedSsh, type SshReader } from "@gate/shared/crypto/ssh-wire";
import type { SftpOperation } from "@gate/shared/policy/ssh-input";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { Sftp } from "./packets.ts";

const OPEN_READ = 0x01;
const OPEN_WRITE = 0x02;
const ATTRIBUTE_SIZE = 0x01;

/** One path of a request, and all that the request does to it. */
export interface Touch {
  /** In latin1, which keeps every byte of a name in any encoding. */
  path: string;
  operations: SftpOperation[];
  /** How much of it the server looks up: all, all but the last name, or nothing, as for a new link's text. */
  lookup: "all" | "parent" | "none";
}

export type HandleUse = { handle: string; needs?: "read" | "write" };

export type SftpRequest =
  | { kind: "paths"; name: SftpOperation; touches: Touch[]; opens?: true }
  | { kind: "handles"; uses: HandleUse[]; writes?: number }
  | { kind: "setstat"; handle: string; operations: SftpOperation[] }
  | { kind: "close"; handle: string }
  /** It names no file. */
  | { kind: "free" }
  | { kind: "unknown"; name: string };

type Parser = (reader: SshReader) => SftpRequest;

function readPath(reader: SshReader): string {
  const bytes = reader.cString();
  if (bytes.length > SSH_LIMITS.sftpPathBytes) throw new MalformedSsh(`a path is over ${SSH_LIMIT.sftpPathBytes}`);
  return bytes.toString("latin1");
}

const readHandle = (reader: SshReader) => reader.bytes().toString("latin1");

/** Setting a size cuts a file, or fills it with zeros. */
const setstatOperations = (reader: SshReader): SftpOperation[] =>
  reader.uint32() & ATTRIBUTE_SIZE ? ["setstat", "write"] : ["setstat"];

const onPath =
  (name: SftpOperation, lookup: Touch["lookup"]): Parser =>
  (reader) => ({ kind: "paths", name, touches: [{ path: readPath(reader), operations: [name], lookup }] });

const onHandle =
  (needs?: HandleUse["needs"]): Parser =>
  (reader) => ({ kind: "handles", uses: [{ handle: readHandle(reader), needs }] });

const setstat =
  (lookup: Touch["lookup"]): Parser =>
  (reader) => {
    const touch = { path: readPath(reader), operations: setstatOperations(reader), lookup };
    return { kind: "paths", name: "setstat", touches: [touch] };
  };

/** A file that gets another name can be read under that one, and replaces whatever had it. */
const secondName =
  (name: "rename" | "link", onSource: SftpOperation[]): Parser =>
  (reader) => ({
    kind: "paths",
    name,
    touches: [
      { path: readPath(reader), operations: [name, ...onSource], lookup: "parent" },
      { path: readPath(reader), operations: [name, "write"], lookup: "parent" },
    ],
  });

const open: Parser = (reader) => {
  const path = readPath(reader);
  const flags = reader.uint32();
  const operations: SftpOperation[] = [];
  if (flags & ~OPEN_READ) operations.push("write");
  // OpenSSH opens for reading whatever it does not open for writing.
  if (flags & OPEN_READ || !(flags & OPEN_WRITE)) operations.push("read");
  return { kind: "paths", name: operations[0] ?? "read", touches: [{ path, operations, lookup: "all" }], opens: true };
};

/** In OpenSSH's order, which is the reverse of the draft's. */
const symlink: Parser = (reader) => {
  const [target, path] = [readPath(reader), readPath(reader)];
  const pointsAt = posix.isAbsolute(target) ? target : `${posix.dirname(path)}/${target}`;
  const touches: Touch[] = [
    { path: pointsAt, operations: ["link"], lookup: "none" },
    { path, operations: ["link", "write"], lookup: "parent" },
  ];
  return { kind: "paths", name: "link", touches };
};

/** Every client begins by asking where it is, and cannot work without the answer. */
const realpath: Parser = (reader) => {
  const path = readPath(reader);
  if (["", ".", "~"].includes(path)) return { kind: "free" };
  return { kind: "paths", name: "stat", touches: [{ path, operations: ["stat"], lookup: "all" }] };
};

/** OpenSSH expands `~/` to the folder in which relative paths start. */
const expandPath: Parser = (reader) => {
  const request = realpath(reader);
  for (const touch of request.kind === "paths" ? request.touches : []) {
    touch.path = touch.path.replace(/^~\//, "./");
    if (touch.path.startsWith("~")) touch.lookup = "none";
  }
  return request;
};

const write: Parser = (reader) => {
  const uses: HandleUse[] = [{ handle: readHandle(reader), needs: "write" }];
  return { kind: "handles", uses, writes: reader.skip(8).uint32() };
};

const copyData: Parser = (reader) => ({
  kind: "handles",
  uses: [
    { handle: readHandle(reader), needs: "read" },
    { handle: readHandle(reader.skip(16)), needs: "write" },
  ],
});

/** Those of OpenSSH's PROTOCOL §4. A client hears of no others. */
export const EXTENSIONS: ReadonlyMap<string, Parser> = new Map<string, Parser>([
  ["posix-rename@openssh.com", secondName("rename", ["read"])],
  ["hardlink@openssh.com", secondName("link", ["read", "write"])],
  ["statvfs@openssh.com", onPath("stat", "all")],
  ["fstatvfs@openssh.com", onHandle()],
  ["fsync@openssh.com", onHandle()],
  ["lsetstat@openssh.com", setstat("parent")],
  ["expand-path@openssh.com", expandPath],
  ["copy-data", copyData],
  ["limits@openssh.com", () => ({ kind: "free" })],
  ["home-directory", () => ({ kind: "free" })],
  ["users-groups-by-id@openssh.com", () => ({ kind: "free" })],
]);

const PARSERS: Partial<Record<number, Parser>> = {
  [Sftp.Open]: open,
  [Sftp.Opendir]: (reader) => ({ ...onPath("list", "all")(reader), opens: true }),
  [Sftp.Close]: (reader) => ({ kind: "close", handle: readHandle(reader) }),
  [Sftp.Read]: onHandle("read"),
  [Sftp.Write]: write,
  [Sftp.Readdir]: onHandle(),
  [Sftp.Fstat]: onHandle(),
  [Sftp.Fsetstat]: (reader) => ({ kind: "setstat", handle: readHandle(reader), operations: setstatOperations(reader) }),
  [Sftp.Stat]: onPath("stat", "all"),
  [Sftp.Lstat]: onPath("stat", "parent"),
  [Sftp.Readlink]: onPath("stat", "parent"),
  [Sftp.Realpath]: realpath,
  [Sftp.Setstat]: setstat("all"),
  [Sftp.Remove]: onPath("remove", "parent"),
  [Sftp.Rmdir]: onPath("remove", "parent"),
  [Sftp.Mkdir]: onPath("mkdir", "parent"),
  [Sftp.Rename]: secondName("rename", ["read"]),
  [Sftp.Symlink]: symlink,
  [Sftp.Extended]: (reader) => {
    const name = reader.text();
    return EXTENSIONS.get(name)?.(reader) ?? { kind: "unknown", name };
  },
};

/** `reader` stands after the request's id. */
export function parseRequest(type: number, reader: SshReader): SftpRequest {
  return PARSERS[type]?.(reader) ?? { kind: "unknown", name: `request ${type}` };
}
