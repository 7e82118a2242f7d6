import type { SshPrivateKey } from "@gate/shared/crypto/ssh-private-key";
import { encodeSsh, MalformedSsh, type SshField, SshReader } from "@gate/shared/crypto/ssh-wire";
import { Message, message } from "../wire/messages.ts";
import type { Transport } from "../wire/transport.ts";

/** The client's side of RFC 4252 and RFC 4256. */
export class UpstreamAuth {
  banner: Buffer | undefined;
  /** What the server last said that it would take. */
  #methods: string[] | undefined;

  constructor(
    private readonly server: Transport,
    private readonly user: string,
  ) {}

  /** The key goes first. A server that wants both gets both. */
  async logIn(key: SshPrivateKey | undefined, password: string): Promise<boolean> {
    this.server.send(message(Message.ServiceRequest, "ssh-userauth"));
    if ((await this.#next()).byte() !== Message.ServiceAccept)
      throw new MalformedSsh("expected a service's acceptance");
    if (key) {
      for (const algorithm of key.algorithms) {
        if (this.#methods?.includes("publickey") === false) break;
        const request = this.#request("publickey", true, algorithm, key.blob);
        const signature = key.sign(algorithm, encodeSsh(this.server.sessionId, { raw: request }));
        if (await this.#attempt(encodeSsh({ raw: request }, signature))) return true;
      }
    }
    if (!password) return false;
    if (!this.#methods && (await this.#attempt(this.#request("none")))) return true;
    // Only one of the two, since each failure counts towards locking the account.
    if (this.#methods?.includes("password")) return this.#attempt(this.#request("password", false, password));
    if (!this.#methods?.includes("keyboard-interactive")) return false;
    return this.#attempt(this.#request("keyboard-interactive", "", ""), password);
  }

  #request(method: string, ...fields: SshField[]): Buffer {
    return message(Message.UserauthRequest, this.user, "ssh-connection", method, ...fields);
  }

  /** `answer` is given to the first prompt, provided that it is a hidden one and stands alone. */
  async #attempt(request: Buffer, answer?: string): Promise<boolean> {
    this.server.send(request);
    for (let unused = answer; ; ) {
      const reader = await this.#next();
      const type = reader.byte();
      if (type === Message.UserauthFailure) this.#methods = reader.text().split(",");
      if (type !== Message.UserauthInfoRequest || answer === undefined) return type === Message.UserauthSuccess;
      for (const _ of ["name", "instruction", "language"]) reader.bytes();
      const prompts = reader.uint32();
      if (prompts === 0) {
        this.server.send(message(Message.UserauthInfoResponse, 0));
        continue;
      }
      reader.bytes();
      if (prompts > 1 || reader.boolean() || unused === undefined) return false;
      this.server.send(message(Message.UserauthInfoResponse, 1, unused));
      unused = undefined;
    }
  }

  async #next(): Promise<SshReader> {
    for (;;) {
      const payload = await this.server.next();
      if (payload[0] === Message.UserauthBanner) this.banner ??= payload;
      else if (payload[0] !== Message.ExtInfo) return new SshReader(payload);
    }
  }
}
