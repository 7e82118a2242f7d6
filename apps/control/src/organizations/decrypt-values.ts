import { isUtf8 } from "node:buffer";
import { ValueProtector } from "@gate/shared/crypto/value-protector";
import { messageOf } from "@gate/shared/errors";
import type { AdminHandlers } from "../api/call.ts";
import { fieldError } from "../api/field-error.ts";
import { recordAdminCall } from "../audit/admin-events.ts";
import { maskKeyOf, ownOrganization } from "./queries.ts";

export const decryptValues: AdminHandlers["decryptValues"] = async ({ values, reason }, call) => {
  const protector = new ValueProtector(maskKeyOf(await ownOrganization(call), call.vault));
  const plaintexts = values.map((text, index) => {
    try {
      return protector.decrypt(text);
    } catch (error) {
      throw fieldError(`values[${index}]`, messageOf(error));
    }
  });
  await recordAdminCall(call, { label: `(${values.length})`, reason });
  return {
    values: plaintexts.map((bytes) => ({
      value: isUtf8(bytes) ? { case: "text", value: bytes.toString() } : { case: "data", value: bytes },
    })),
  };
};
