import type { Request, Response } from "express";

type Name = "csrf" | "oidc" | "device" | "session" | "trip";

const LIFETIMES_MS: Record<Name, number | undefined> = {
  csrf: undefined,
  oidc: 600_000,
  trip: 600_000,
  session: undefined,
  device: 365 * 24 * 3600_000,
};

/** One request's cookies. Over HTTPS their prefix keeps a neighbouring host from planting them. */
export class Cookies {
  constructor(
    private readonly request: Request,
    private readonly response: Response,
    private readonly secure: boolean,
  ) {}

  get(name: Name): string {
    const pattern = new RegExp(`(?:^|;\\s*)${this.#fullName(name)}=([\\w-]+)`);
    return pattern.exec(this.request.get("cookie") ?? "")?.[1] ?? "";
  }

  /** `value` is base64url. An empty one removes the cookie. */
  set(name: Name, value: string, lifetimeMs = LIFETIMES_MS[name]): string {
    const maxAge = value ? lifetimeMs : 0;
    this.response.cookie(this.#fullName(name), value, { httpOnly: true, sameSite: "lax", secure: this.secure, maxAge });
    return value;
  }

  #fullName(name: Name): string {
    return `${this.secure ? "__Host-" : ""}gate_${name}`;
  }
}
