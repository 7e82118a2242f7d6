import { deriveSubkey, seal, unseal } from "./aes-gcm.ts";

/** Where a connector trades a ticket for a cookie. No upstream is asked for this path. */
export const TICKET_PATH = "/.gate/sign-in";
export const TICKET_MS = 60_000;

export interface Pass {
  token: string;
  resource: string;
  /** When the token expires. */
  expiresAt: number;
  /** A ticket's own end. */
  redeemBy?: number;
}

type Kind = "ticket" | "cookie";

/**
 * A token, sealed together with the one resource for which a browser may use it. Every connector of the organization
 * has the key, but none can make a pass without a token.
 */
export class BrowserPasses {
  readonly #key: Buffer;

  constructor(organizationKey: Uint8Array) {
    this.#key = deriveSubkey(organizationKey, "gate browser pass v1");
  }

  seal(kind: Kind, pass: Pass): string {
    return seal(this.#key, Buffer.from(JSON.stringify(pass)), kind).toString("base64url");
  }

  open(kind: Kind, sealed: string): Pass | undefined {
    const json = unseal(this.#key, Buffer.from(sealed, "base64url"), kind);
    return json && JSON.parse(json.toString());
  }
}
