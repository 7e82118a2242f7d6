import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import { type Builtin, type Builtins, text } from "./builtin.ts";

const hash =
  (algorithm: string): Builtin =>
  (message) =>
    createHash(algorithm).update(text(message)).digest("hex");

const hmac =
  (algorithm: string): Builtin =>
  (message, key) =>
    createHmac(algorithm, text(key)).update(text(message)).digest("hex");

export const hashBuiltins: Builtins = {
  "crypto.md5": hash("md5"),
  "crypto.sha1": hash("sha1"),
  "crypto.sha256": hash("sha256"),
  "crypto.hmac.md5": hmac("md5"),
  "crypto.hmac.sha1": hmac("sha1"),
  "crypto.hmac.sha256": hmac("sha256"),
  "crypto.hmac.sha512": hmac("sha512"),
  "crypto.hmac.equal"(left, right) {
    const [a, b] = [Buffer.from(text(left)), Buffer.from(text(right))];
    return a.length === b.length && timingSafeEqual(a, b);
  },
};
