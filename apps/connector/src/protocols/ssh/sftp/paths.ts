import { posix } from "node:path";
import { type Packet, Sftp, Status } from "./packets.ts";
import type { Touch } from "./requests.ts";

/** Sends a request of Gate's own to the upstream. */
export type Ask = (type: number, path: Buffer) => Promise<Packet>;

/** The upstream's status for a path that it cannot look up. */
export class LookupFailure {
  constructor(
    readonly code: number,
    readonly message: string,
  ) {}
}

/** Tells which file a path means. Paths come in latin1, and leave as text for policies and the audit log. */
export class Paths {
  #home: string | undefined;

  constructor(private readonly ask: Ask) {}

  /** Absolute, and without `.`, `..` or doubled slashes. */
  async normal(path: string): Promise<string | LookupFailure> {
    if (!posix.isAbsolute(path) && this.#home === undefined) {
      const home = await this.#lookUp(Sftp.Realpath, ".");
      if (home instanceof LookupFailure) return home;
      this.#home = home;
    }
    return asText(posix.resolve("/", this.#home ?? "", path));
  }

  /** Where the path leads once the upstream has followed its symbolic links. */
  async real({ path, lookup }: Touch): Promise<string | LookupFailure> {
    if (lookup === "none") return this.normal(path);
    // Even a request that spares a final link follows it before a slash.
    if (lookup === "all" || /(^|\/)\.{0,2}$/.test(path)) {
      const whole = await this.#lookUp(Sftp.Realpath, path);
      if (typeof whole === "string") return asText(whole);
      // A file that is yet to be made is named by its folder. A link that cannot be followed leads nobody knows where.
      if (whole.code !== Status.NoSuchFile) return whole;
      if (typeof (await this.#lookUp(Sftp.Readlink, path.replace(/(?<=[^/])\/+$/, ""))) === "string") return whole;
    }
    const parent = await this.#lookUp(Sftp.Realpath, posix.dirname(path));
    return typeof parent === "string" ? asText(posix.join(parent, posix.basename(path))) : parent;
  }

  async #lookUp(type: number, path: string): Promise<string | LookupFailure> {
    const answer = await this.ask(type, Buffer.from(path, "latin1"));
    const reader = answer.reader().skip(4);
    if (answer.type === Sftp.Name) return reader.skip(4).bytes().toString("latin1");
    return new LookupFailure(reader.uint32() || Status.Failure, reader.atEnd ? "" : reader.bytes().toString());
  }
}

const asText = (path: string) => Buffer.from(path, "latin1").toString();
