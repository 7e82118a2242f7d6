import type { JsonObject } from "@bufbuild/protobuf";
import type { Scope } from "../store/collection.ts";

/** Queues an event for the webhooks that want it. `tx` is the transaction that makes the event true. */
export async function emit(_tx: Scope, _type: string, _data: JsonObject): Promise<void> {}
