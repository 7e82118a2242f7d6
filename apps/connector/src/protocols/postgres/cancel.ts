import { createHash, randomBytes } from "node:crypto";

/**
 * A client gets the upstream's process id, which it may compare with `pg_backend_pid()`, and a secret of Gate's own.
 * With the upstream's secret it could reach the upstream directly.
 */
export class CancelKeys {
  /** Takes a request whose session may be on another connector. */
  elsewhere = async (_keyDigest: string, _clientIp: string): Promise<void> => {};
  /** Resolves with whether a worker had the session. */
  cancelAtWorkers = async (_keyDigest: string): Promise<boolean> => false;
  readonly #cancellers = new Map<string, () => Promise<void>>();

  issue(upstreamKey: Buffer, cancel: () => Promise<void>): Buffer {
    const key = Buffer.concat([upstreamKey.subarray(0, 4), randomBytes(4)]);
    if (this.#cancellers.has(digestOf(key))) return this.issue(upstreamKey, cancel);
    this.#cancellers.set(digestOf(key), cancel);
    return key;
  }

  revoke(key: Buffer): void {
    this.#cancellers.delete(digestOf(key));
  }

  /** As at a server, a wrong key gets no answer of any kind. */
  async cancel(key: Buffer, clientIp: string): Promise<void> {
    const digest = digestOf(key);
    await (this.cancelOwn(digest) ?? this.elsewhere(digest, clientIp));
  }

  /** Undefined if no session of this process has the key. */
  cancelOwn(keyDigest: string): Promise<void> | undefined {
    return this.#cancellers.get(keyDigest)?.();
  }
}

function digestOf(key: Buffer): string {
  return createHash("sha256").update(key).digest("hex");
}
