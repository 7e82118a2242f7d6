import { fromJson, type JsonValue } from "@bufbuild/protobuf";
import { messageOf } from "@gate/shared/errors";
import { AuditEventSchema, type AuditEvent as AuditMessage } from "@gate/shared/gen/gate/v1/audit_pb";
import type { StreamAuditResponse } from "@gate/shared/gen/gate/v1/connector_pb";
import type { AuditEvent } from "../audit/event.ts";
import type { Rejection } from "../audit/shipper.ts";
import type { ControlClient } from "./control-client.ts";

const ACKNOWLEDGEMENT_MS = 60_000;

/** Sends one batch at a time, and waits for its acknowledgement. After a failure the next batch opens a new call. */
export class AuditStream {
  #call: ReturnType<ControlClient["streamAudit"]> | undefined;
  #batchId = 0n;
  #waiting: { resolve(response: StreamAuditResponse): void; reject(error: Error): void } | undefined;

  constructor(
    private readonly client: ControlClient,
    private readonly connectorId: string,
  ) {}

  async send(batch: readonly AuditEvent[]): Promise<Rejection[]> {
    const rejections: Rejection[] = [];
    const events: AuditMessage[] = [];
    const positions: number[] = [];
    batch.forEach((event, index) => {
      try {
        events.push(fromJson(AuditEventSchema, event as unknown as JsonValue));
        positions.push(index);
      } catch (error) {
        rejections.push({ index, reason: messageOf(error) });
      }
    });
    const { rejected } = await this.#exchange(events);
    return [...rejections, ...rejected.map(({ index, reason }) => ({ index: positions[index] ?? -1, reason }))];
  }

  close(error = new Error("the link to control was closed")): void {
    this.#call?.cancel();
    this.#call = undefined;
    this.#waiting?.reject(error);
  }

  #exchange(events: AuditMessage[]): Promise<StreamAuditResponse> {
    const timer = setTimeout(() => this.close(new Error("control did not acknowledge a batch")), ACKNOWLEDGEMENT_MS);
    return new Promise<StreamAuditResponse>((resolve, reject) => {
      this.#waiting = { resolve, reject };
      this.#call ??= this.#open();
      this.#call.write({ connectorId: this.connectorId, batchId: ++this.#batchId, events });
    }).finally(() => clearTimeout(timer));
  }

  #open(): ReturnType<ControlClient["streamAudit"]> {
    const call = this.client.streamAudit();
    const fail = (error: Error) => this.#call === call && this.close(error);
    call.on("data", (response: StreamAuditResponse) => {
      if (response.batchId === this.#batchId) this.#waiting?.resolve(response);
    });
    call.on("error", fail).on("end", () => fail(new Error("control ended the audit stream")));
    return call;
  }
}
