import { isIP } from "node:net";
import type { Builtins } from "./builtin.ts";

export const networkBuiltins: Builtins = {
  "net.cidr_is_valid"(cidr) {
    const [, ip = "", bits] = /^([^/%]+)\/(\d+)$/.exec(typeof cidr === "string" ? cidr : "") ?? [];
    return isIP(ip) !== 0 && Number(bits) <= (isIP(ip) === 4 ? 32 : 128);
  },
};
