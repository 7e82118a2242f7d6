import type { Header } from "../headers.ts";
import { authorityOf, type Site } from "./site.ts";

const ABSOLUTE = /^((?:https?:|wss?:)?\/\/[^/?#\\]*)(.*)$/is;

/** Translates between the upstream's own addresses and the gateway's, so that a browser stays on the gateway. */
export class AddressMap {
  constructor(
    private readonly site: Site,
    /** The origin by which the caller knows the gateway. */
    readonly gateway: URL,
  ) {}

  /** Another site's address stays as it is, so that the upstream's checks against forged requests still work. */
  toUpstream(one: Header): Header {
    if (one.key !== "origin" && one.key !== "referer" && one.key !== "destination") return one;
    const { url, rest } = this.#split(one.value);
    const isOwn = url ? url.origin === this.gateway.origin : one.key === "destination" && rest.startsWith("/");
    if (!isOwn) return one;
    const { origin } = this.site.url;
    if (one.key === "origin") return { ...one, value: origin };
    return { ...one, value: origin + this.site.basePath + rest };
  }

  toCaller(one: Header): Header {
    const value = this.#valueToCaller(one);
    return value === one.value ? one : { ...one, value };
  }

  #valueToCaller({ key, value }: Header): string {
    const map = (reference: string) => this.#referenceToCaller(reference);
    switch (key) {
      case "location":
      case "content-location":
      case "access-control-allow-origin":
        return map(value);
      case "refresh":
        return value.replace(/(?<=url=['"]?)[^'"]+/i, map);
      case "link":
        return value.replace(/(?<=<)[^<>]*(?=>)/g, map);
      case "content-security-policy":
      case "content-security-policy-report-only":
        return value.replace(/\b(?:https?|wss?):\/\/[^\s;,]+/gi, map);
      case "set-cookie":
        return this.#cookieToCaller(value);
      default:
        return value;
    }
  }

  #referenceToCaller(reference: string): string {
    const { url, rest } = this.#split(reference);
    if (!url) return this.#withoutBase(reference);
    if (!this.site.authorities.has(authorityOf(url)) && url.host !== this.gateway.host) return reference;
    const { origin } = this.gateway;
    return (url.protocol.startsWith("ws") ? origin.replace("http", "ws") : origin) + this.#withoutBase(rest);
  }

  /** Without a `Domain`, a cookie belongs to the host that the browser asked, and no other resource is sent it. */
  #cookieToCaller(cookie: string): string {
    const [pair, ...attributes] = cookie.split(";");
    const kept = attributes
      .filter((attribute) => !/^\s*domain\s*=/i.test(attribute))
      .map((attribute) => {
        const [, name, path = ""] = /^(\s*path\s*=\s*)(\/.*)$/i.exec(attribute) ?? [];
        if (!name) return attribute;
        const coversBase = `${this.site.basePath}/`.startsWith(path.trim().replace(/\/?$/, "/"));
        return name + (coversBase ? "/" : this.#withoutBase(path));
      });
    return [pair, ...kept].join(";");
  }

  #withoutBase(path: string): string {
    const { basePath } = this.site;
    const rest = path.slice(basePath.length);
    if (!basePath || !path.startsWith(basePath) || /^[^/?#]/.test(rest)) return path;
    // Two slashes at the start would name another host.
    return `/${rest.replace(/^[/\\]+/, "")}`;
  }

  #split(reference: string): { url?: URL; rest: string } {
    const [, origin, rest = ""] = ABSOLUTE.exec(reference) ?? [];
    const base = this.site.url.href;
    return origin && URL.canParse(origin, base) ? { url: new URL(origin, base), rest } : { rest: reference };
  }
}
