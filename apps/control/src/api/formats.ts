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

function isPemCertificates(text: string): boolean {
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g);
  try {
    // The field is readable by every role, so a key that was pasted along must not be kept.
    return !text.includes("PRIVATE KEY") && blocks !== null && blocks.every((block) => new X509Certificate(block));
  } catch {
    return false;
  }
}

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
};
