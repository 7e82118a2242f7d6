import { isDeepStrictEqual } from "node:util";
import type { ValueProtector } from "@gate/shared/crypto/value-protector";
import type { Logger } from "@gate/shared/logger";
import type { ClientInput, RequestFacts, SessionFacts, UserInput } from "@gate/shared/policy/input";
import type { Opinion } from "@gate/shared/policy/policy-set";
import type { Stage } from "@gate/shared/policy/stages";
import type { Wire } from "../trace/wire.ts";
import { Counsel } from "./counsel.ts";
import { type Access, type Directory, type Granted, isPassthrough, mayCall, type Resource } from "./directory.ts";
import type { Gateway } from "./gateway.ts";
import { Meter } from "./meter.ts";
import { asRefusal, Refusal } from "./refusal.ts";
import { RequestAudit } from "./request-audit.ts";
import type { ReviewDesk } from "./review-desk.ts";
import { type SessionAudit, withoutTokens } from "./session-audit.ts";
import type { Verdicts } from "./verdicts.ts";
import type { Watcher } from "./watcher.ts";

/** The longest delay that a timer takes. */
const MAX_TIMER_MS = 2 ** 31 - 1;

/** Stands for the credential of someone who has signed in at control. */
export const VOUCHED = "";

/** What a session is for, where that is less or other than what the user's grants allow. */
export interface Purpose {
  readOnly?: boolean | undefined;
  /** The named endpoint whose SQL alone it runs. */
  endpoint?: string | undefined;
}

interface Admission extends Purpose {
  id: string;
  user: UserInput;
  /** The token or SSH key that the user proved to hold. Absent in passthrough, where the upstream has checked the password. */
  credentialId: string | undefined;
  resource: Resource;
  database: string;
  client: ClientInput;
}

/** How the pipeline ends a protocol's connection. */
export interface Connection {
  /** Tells the client why, stops what runs at the upstream, and closes. */
  terminate(refusal: Refusal): void;
  /** The same, once no request is running. */
  terminateWhenIdle(refusal: Refusal): void;
  /** Present in the protocols that can be traced. */
  wire?(): Wire;
}

/** A user's authorized use of one resource. Constructing it is the authorization: it throws a refusal otherwise. */
export class Session {
  /** As it was at login. A pool renews it before it dials, since the credentials may have changed. */
  resource: Resource;
  readonly database: string;
  /** Fixed at login, since the upstream connection is opened in the mode that it implies. */
  readonly access: Access;
  /** Set while a new session would get wider access. */
  isOutgrown = false;
  isForReading = false;
  watcher: Watcher | undefined;
  #directory: Directory;
  #counsel!: Counsel;
  #grantsChange = Infinity;
  #grantTimer: NodeJS.Timeout | undefined;
  #connection: Connection | undefined;
  readonly #meter = new Meter((refusal) => this.end(refusal));

  constructor(
    private readonly gateway: Gateway,
    private readonly audit: SessionAudit,
    private readonly admission: Admission,
  ) {
    this.resource = admission.resource;
    this.database = admission.database;
    this.#directory = gateway.directoryForLogin();
    this.access = this.#admit(audit.verdicts);
  }

  /** As in its audit events. */
  get id(): string {
    return this.admission.id;
  }

  get userName(): string {
    return this.admission.user.name;
  }

  get client(): ClientInput {
    return this.admission.client;
  }

  /** When it opened. */
  get startedAt(): number {
    return this.audit.startedAt;
  }

  /** A decision holds only as long as this stays the same. */
  get configuration(): object {
    return this.#directory;
  }

  get counsel(): Counsel {
    return this.#counsel;
  }

  /** What another process needs in order to consult the policies as this session does. */
  get standing() {
    return { inputPrefix: this.#counsel.inputPrefix, policies: this.#counsel.policies.forRequests };
  }

  /** Absent when standalone. */
  get reviews(): ReviewDesk | undefined {
    return this.gateway.services.reviews;
  }

  get logger(): Logger {
    return this.gateway.services.logger;
  }

  get protector(): ValueProtector {
    return this.#directory.protector;
  }

  /** In passthrough the upstream's check of the password is the only one, so there must have been one. */
  upstreamAdmitted({ askedForPassword }: { askedForPassword: boolean }): void {
    if (askedForPassword || this.admission.credentialId !== undefined) return;
    const problem = `the upstream of "${this.resource.name}" asked for no password, so Gate cannot tell who you are`;
    throw new Refusal("denied", `${problem}: make it ask for one, or store credentials on the resource`);
  }

  /** Called once the upstream has let the session in. */
  open(connection: Connection): void {
    // The configuration may have changed while the upstream was dialled.
    const directory = this.gateway.directoryForLogin();
    if (directory !== this.#directory || Date.now() >= this.#grantsChange) this.#readmit(directory);
    this.gateway.claimPlace(this);
    this.#connection = connection;
    this.audit.started();
    this.gateway.remember(this, connection);
    this.#watchGrant();
  }

  close(reason?: string): void {
    if (!this.#connection) return;
    this.#connection = undefined;
    clearTimeout(this.#grantTimer);
    this.audit.ended(reason);
    this.gateway.forget(this);
  }

  /** Tells the client why, and stops what runs at the upstream. */
  end(refusal: Refusal): void {
    this.#connection?.terminate(refusal);
  }

  /** Takes on a new configuration, and ends the session if that would not have let it in. */
  reconsider(directory: Directory): void {
    try {
      this.#readmit(directory);
      this.#watchGrant();
    } catch (error) {
      // A fault ends it too: thrown on, it would leave this session and those after it under the old configuration.
      this.end(asRefusal(error, this.logger));
    }
  }

  /** Begins a request's audit event. */
  request(): RequestAudit {
    return new RequestAudit(this.audit, this.#meter, this.watcher);
  }

  /** The opinions of the active policies. Throws if one blocks. Those in a dry run are only noted. */
  consult(stage: Stage, facts: RequestFacts | undefined, verdicts: Verdicts): readonly Opinion[] {
    return this.#counsel.consult(stage, facts, verdicts);
  }

  /**
   * For what is off unless a policy turns it on. A policy's `default` allows everything that it has no rule for, so an
   * "allow" counts only if the same policy answers differently for `blank`, a request of no kind.
   */
  requireExplicitAllow(what: string, facts: RequestFacts, blank: object): void {
    const byDefault = this.#counsel.opinions("pre_request", blank);
    const isExplicit = ({ policy, result }: Opinion) =>
      policy.state === "active" &&
      result.action === "allow" &&
      !isDeepStrictEqual(result, byDefault.find((opinion) => opinion.policy === policy)?.result);
    if (this.#counsel.opinions("pre_request", facts).some(isExplicit)) return;
    throw new Refusal("denied", `${what} is off unless a policy allows it by a rule of its own: ask an admin for one`);
  }

  /** Called when the upstream reports that it has left its read-only mode. */
  assertWritable(): void {
    if (this.access === "read")
      throw new Refusal("denied", "the session left the read-only mode that your grant requires");
  }

  /** Nothing is done that could not be audited. */
  assertAuditable(): void {
    this.audit.assertRoom();
  }

  #readmit(directory: Directory): void {
    this.#directory = directory;
    const access = this.#admit(this.audit.verdicts);
    this.isOutgrown = access === "write" && this.access === "read";
    if (access === "read" && this.access === "write") {
      throw new Refusal("denied", `your grant on "${this.resource.name}" now allows reading only: connect again`);
    }
  }

  #admit(verdicts: Verdicts): Access {
    const { name } = this.resource;
    const { credentialId, client, database } = this.admission;
    const resource = this.#directory.resources.get(name);
    if (!resource || resource.id !== this.resource.id) {
      throw new Refusal("denied", `resource "${name}" was removed or renamed`);
    }

    let { user } = this.admission;
    let access: Access = "write";
    if (credentialId !== undefined) {
      const identity = this.#directory.identities.get(user.name);
      const isHeld = ({ id }: { id: string }) => id === credentialId;
      if (!identity || !(credentialId === VOUCHED || identity.tokens.some(isHeld) || identity.sshKeys.some(isHeld))) {
        const credential = resource.protocol === "ssh" ? "key or token" : "token";
        throw new Refusal("denied", `the ${credential} of "${user.name}" was revoked, or the identity was disabled`);
      }
      user = identity.user;
      const granted = this.#throughEndpoint(user) ?? this.#directory.accessOf(user, name, Date.now());
      if (!granted)
        throw new Refusal(
          "denied",
          `"${user.name}" has no live grant on "${name}": ask for one with "gate request ${name}"`,
        );
      ({ access, until: this.#grantsChange } = granted);
      this.#meter.follow(granted.grants, access);
    } else if (!isPassthrough(resource)) {
      throw new Refusal("denied", `resource "${name}" now needs a Gate token: connect again with one`);
    }

    const { protocol, environment, labels } = resource;
    const facts: SessionFacts = { user, resource: { name, protocol, database, environment, labels }, client };
    const input = JSON.stringify(facts);
    this.#counsel = new Counsel(this.#directory.policiesFor(name), input.slice(0, -1));
    this.audit.input = withoutTokens(input);
    this.consult("session", undefined, verdicts);
    this.isForReading = this.admission.readOnly === true && access === "write";
    return this.isForReading ? "read" : access;
  }

  /** Undefined where grants decide. */
  #throughEndpoint(user: UserInput): Granted | undefined {
    const { endpoint: name, resource } = this.admission;
    if (name === undefined) return undefined;
    const endpoint = this.#directory.endpoints.get(name);
    if (endpoint?.resource !== resource.name) throw new Refusal("denied", `endpoint "${name}" was removed or moved`);
    if (!endpoint.groups) return undefined;
    if (mayCall(user, endpoint)) return { access: "write", grants: [], until: Infinity };
    throw new Refusal("denied", `"${user.name}" is in no group that may call the endpoint "${name}"`);
  }

  #watchGrant(): void {
    clearTimeout(this.#grantTimer);
    if (this.#grantsChange === Infinity) return;
    const delay = Math.min(MAX_TIMER_MS, this.#grantsChange - Date.now() + 1);
    this.#grantTimer = setTimeout(() => this.reconsider(this.#directory), delay);
  }
}
