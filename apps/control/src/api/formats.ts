import { X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import { parseDuration } from "@gate/shared/config/fields";
import { Format } from "@gate/shared/gen/gate/v1/options_pb";
import { isUuid } from "../store/ids.ts";
import { parseTimeOrAge, TIME_HINT } from "./times.ts";

interface TextFormat {
  accepts(text: string): boolean;
  /** Completes "must be …". */
  hint: string;
}

function isDuration(text: string): boolean {
  try {
    return parseDuration(text) > 0;
  } catch {
    return false;
  }
}

/** For fields that every role can read and that are audited, where a key pasted by mistake must not be kept. */
const hasNoPrivateKey = (text: string) => !/PRIVATE KEY|PuTTY-User-Key-File/.test(text);

function isPemCertificates(text: string): boolean {
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
  try {
    return hasNoPrivateKey(text) && blocks.length > 0 && blocks.every((block) => new X509Certificate(block));
  } catch {
    return false;
  }
}

/** RFC 3986's path characters. An empty or dot segment would mean one thing to Gate and another to the upstream. */
const isUrlPath = (text: string) =>
  /^(?:\/(?:[\w.~!$&'()*+,;=:@-]|%[\da-f]{2})+)*\/?$/i.test(text) &&
  !/\/(?:\.|%2e){1,2}(?:[/;]|$)|%(?:2f|5c|[01].)/i.test(text);

export const FORMATS: Record<Exclude<Format, Format.UNSPECIFIED>, TextFormat> = {
  [Format.NAME]: {
    accepts: (text) => /^\w[\w.@-]{0,127}$/.test(text) && !isUuid(text),
    hint: 'up to 128 ASCII letters, digits and "_", with "-", "." or "@" after the first, and not a UUID',
  },
  [Format.HOST]: {
    accepts: (text) => isIP(text) !== 0 || /^\w[\w.-]{0,253}$/.test(text),
    hint: "a host name or an IP address, without scheme, port or brackets",
  },
  [Format.EMAIL]: { accepts: (text) => /^[^\s@]+@[^\s@]+$/.test(text), hint: "an email address" },
  [Format.DURATION]: { accepts: isDuration, hint: 'a duration such as "90s", "1h30m" or "7d", from 1ms to 100 years' },
  [Format.TIME_OR_AGE]: {
    accepts: (text) => parseTimeOrAge(text) !== undefined,
    hint: `${TIME_HINT}, or an age such as "1h"`,
  },
  [Format.PEM_CERTIFICATES]: { accepts: isPemCertificates, hint: "certificates in PEM, without any private key" },
  [Format.PUBLIC_KEY]: { accepts: hasNoPrivateKey, hint: "a public key, not a private one" },
  [Format.URL_PATH]: {
    accepts: isUrlPath,
    hint: 'a percent-encoded path such as "/api/v2", without a query or an empty, "." or ".." segment',
  },
};
