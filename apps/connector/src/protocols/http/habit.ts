import type { IncomingMessage } from "node:http";
import type { Mask } from "@gate/shared/policy/results";
import type { Verdict } from "../../audit/event.ts";
import { MaskedKeys } from "../../masking/json-keys.ts";
import type { Precedent } from "../../session/request-audit.ts";
import { type Header, toRaw } from "./headers.ts";
import { areSame, remembering } from "./remembering.ts";
import { namedResource, type Presented, presentedToken } from "./request/credentials.ts";
import { applicationOf, type Head, readHead, splitTarget } from "./request/head.ts";
import { HttpRequest, screenHeaders } from "./request/http-request.ts";
import { describe } from "./request/secrets.ts";
import { treatmentOf } from "./response/content-types.ts";
import { askingForReadable } from "./response/negotiation.ts";
import type { HttpSettings } from "./settings.ts";
import { AddressMap } from "./upstream/address-map.ts";
import { upstreamHeaders } from "./upstream/request-headers.ts";
import type { Site } from "./upstream/site.ts";
import { withoutExtensions } from "./websocket/relay.ts";

interface Credentials {
  presented: Presented | undefined;
  /** All that a login depends on. */
  claim: string;
}

/**
 * What follows from a request's method and headers, which most callers repeat from one request of a connection to the
 * next. It keeps only readings of text: each request is still admitted, and shown to policies, on its own.
 */
export class Habit {
  #credentials: Credentials | undefined;
  readonly #first: Head;
  readonly #version: string;
  readonly #rawHeaders: readonly string[];

  /** Throws a refusal if the request cannot be read. */
  constructor(message: IncomingMessage, websocket: boolean) {
    const head = readHead(message, websocket);
    [this.#first, this.#version, this.#rawHeaders] = [head, message.httpVersion, message.rawHeaders];
  }

  /** A cookie is opened anew each time, since what it is worth depends on the keys in force. */
  credentials(fromCookie: () => Presented | undefined): Credentials {
    if (this.#credentials) return this.#credentials;
    const head = this.#first;
    let isLasting = true;
    const presented = presentedToken(head.headers, () => {
      isLasting = false;
      return fromCookie();
    });
    const claim = JSON.stringify([presented, head.host, namedResource(head.headers), applicationOf(head)]);
    if (isLasting) this.#credentials = { presented, claim };
    return { presented, claim };
  }

  fits({ method, httpVersion, rawHeaders }: IncomingMessage, websocket: boolean): boolean {
    const first = this.#first;
    const isAlike = method === first.method && websocket === first.websocket && httpVersion === this.#version;
    return isAlike && areSame(rawHeaders, this.#rawHeaders);
  }

  readonly headFor = remembering((target: string): Head => ({ ...this.#first, ...splitTarget(target) }));

  readonly described = remembering(({ method, path, search }: Head) => describe(method, path + search));

  readonly #screened = remembering((token: string) => screenHeaders(this.#first.headers, token));

  readonly request = remembering((head: Head, token: string, allowsEncodedSlashes: boolean) =>
    HttpRequest.from(head, token, allowsEncodedSlashes, this.#screened(token)),
  );

  readonly askingForReadable = remembering((headers: readonly Header[]): readonly Header[] =>
    askingForReadable(withoutExtensions(headers), this.#first),
  );

  readonly addresses = remembering(
    (site: Site, scheme: string) => new AddressMap(site, new URL(`${scheme}://${this.#first.host}`)),
  );

  readonly upstreamHeaders = remembering(
    (judged: readonly Header[], site: Site, addresses: AddressMap, userName: string, ip: string): readonly string[] =>
      toRaw(upstreamHeaders(judged, { head: this.#first, site, addresses, userName, ip })),
  );

  readonly treatment = remembering((search: string, settings: HttpSettings, ...contentTypes: string[]) =>
    treatmentOf(contentTypes, search, settings),
  );

  readonly maskedKeys = remembering((...masks: Mask[]) => new MaskedKeys(masks));

  readonly #precedent = remembering((..._alike: unknown[]): Precedent => ({ input: undefined, outcomes: new Map() }));

  /** The same for events in a row that agree in all of these, and whose outcome is then encoded once. */
  precedentFor(request: HttpRequest, status: number | undefined, verdicts: readonly Verdict[]): Precedent {
    const alike: unknown[] = [request, status];
    for (const { name, version, state, action, reason } of verdicts) alike.push(name, version, state, action, reason);
    return this.#precedent(...alike);
  }
}
