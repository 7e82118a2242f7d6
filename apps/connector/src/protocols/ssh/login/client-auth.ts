import { fingerprintOf, SIGNATURE_ALGORITHMS, verifySignature } from "@gate/shared/crypto/ssh-public-key";
import { encodeSsh, MalformedSsh, SshReader } from "@gate/shared/crypto/ssh-wire";
import { PeerClosed } from "../../../net/socket-reader.ts";
import { type Login, presenting } from "../../../session/login.ts";
import { Refusal } from "../../../session/refusal.ts";
import { Message, message } from "../wire/messages.ts";
import type { Transport } from "../wire/transport.ts";

const METHODS = "publickey,keyboard-interactive,password";
/** Programs that answer for a person, such as sshpass and editors, wait for a line that ends like this. */
const PROMPT = "Gate token as password: ";
const MAX_NAMED_KEYS = 5;

interface AuthRequest {
  payload: Buffer;
  user: string;
  method: string;
  /** Stands at the method's own fields. */
  reader: SshReader;
}

/** The server's side of RFC 4252 and RFC 4256. It gathers proofs, and the login judges them. */
export class ClientAuth {
  #user: string | undefined;
  /** A request that has been read and not yet answered. */
  #early: AuthRequest | undefined;

  constructor(private readonly client: Transport) {}

  /** The name that the client logs in with, such as `alice+web-1`. */
  async userName(): Promise<string> {
    this.#early = await this.#nextRequest();
    return this.#early.user;
  }

  /** Answers requests until one brings a proof. Returns if `login` accepts that, and throws its refusal otherwise. */
  async prove(login: Login): Promise<void> {
    const unknownKeys: string[] = [];
    try {
      for (;;) {
        const request = await this.#nextRequest();
        if (request.method === "publickey") {
          if (this.#tryKey(request, login, unknownKeys)) return;
          continue;
        }
        const token = await this.#tokenOf(request);
        if (token) return await login.authenticate(presenting(token));
        if (!this.#early) this.sendFailure();
      }
    } catch (error) {
      // Clients offer key after key, so an unknown one is a refused login only once they give up.
      if (!(error instanceof PeerClosed) || unknownKeys.length === 0) throw error;
      const named = unknownKeys.slice(0, MAX_NAMED_KEYS).join(", ");
      throw new Refusal("unauthenticated", `none of the offered keys is registered for this user: ${named}`);
    }
  }

  sendFailure(): void {
    this.client.send(message(Message.UserauthFailure, METHODS, false));
  }

  #tryKey({ payload, reader }: AuthRequest, login: Login, unknownKeys: string[]): boolean {
    const isSigned = reader.boolean();
    const algorithm = reader.text();
    const blob = reader.bytes();
    if (isSigned) {
      const signature = reader.bytes();
      const signed = encodeSsh(this.client.sessionId, { raw: payload.subarray(0, -4 - signature.length) });
      login.authenticateKey(blob, () => reader.atEnd && verifySignature(blob, algorithm, signed, signature));
    } else if (SIGNATURE_ALGORITHMS.has(algorithm) && login.knowsKey(blob)) {
      this.client.send(message(Message.UserauthPkOk, algorithm, blob));
    } else {
      unknownKeys.push(fingerprintOf(blob));
      this.sendFailure();
    }
    return isSigned;
  }

  async #tokenOf({ method, reader }: AuthRequest): Promise<Buffer | undefined> {
    if (method === "password") return reader.skip(1).bytes();
    if (method !== "keyboard-interactive") return undefined;
    this.client.send(message(Message.UserauthInfoRequest, "", "", "", 1, PROMPT, false));
    const answer = await this.client.next();
    if (answer[0] === Message.UserauthInfoResponse) {
      const responses = new SshReader(answer, 1);
      return responses.uint32() === 1 ? responses.bytes() : undefined;
    }
    // RFC 4252 §5: a new request abandons the exchange, which then gets no answer.
    this.#early = this.#parse(answer);
    return undefined;
  }

  async #nextRequest(): Promise<AuthRequest> {
    const early = this.#early;
    this.#early = undefined;
    if (early) return early;
    for (;;) {
      const payload = await this.client.next();
      // Some libraries ask for the service again before each attempt.
      if (payload[0] === Message.ServiceRequest) this.client.send(message(Message.ServiceAccept, "ssh-userauth"));
      else if (payload[0] !== Message.ExtInfo) return this.#parse(payload);
    }
  }

  #parse(payload: Buffer): AuthRequest {
    const reader = new SshReader(payload);
    if (reader.byte() !== Message.UserauthRequest) throw new MalformedSsh("expected a request to log in");
    const user = reader.text();
    this.#user ??= user;
    if (user !== this.#user) throw new MalformedSsh("the user name changed during the login");
    if (reader.text() !== "ssh-connection") throw new MalformedSsh("the only service is ssh-connection");
    return { payload, user, method: reader.text(), reader };
  }
}
