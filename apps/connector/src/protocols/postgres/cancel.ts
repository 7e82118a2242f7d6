import { randomBytes } from "node:crypto";

/**
 * A client gets the upstream's process id, which it may compare with `pg_backend_pid()`, and a secret of Gate's own.
 * With the upstream's secret it could reach the upstream directly.
 */
export class CancelKeys {
  readonly #cancellers = new Map<string, () => Promise<void>>();

  issue(upstreamKey: Buffer, cancel: () => Promise<void>): Buffer {
    const key = Buffer.concat([upstreamKey.subarray(0, 4), randomBytes(4)]);
    if (this.#cancellers.has(key.toString("hex"))) return this.issue(upstreamKey, cancel);
    this.#cancellers.set(key.toString("hex"), cancel);
    return key;
  }

  revoke(key: Buffer): void {
    this.#cancellers.delete(key.toString("hex"));
  }

  /** As at a server, a wrong key gets no answer of any kind. */
  async cancel(key: Buffer, _clientIp = ""): Promise<void> {
    await this.#cancellers.get(key.toString("hex"))?.();
  }
}
