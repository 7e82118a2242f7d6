import { SEGMENT_VERSION } from "@gate/shared/audit/segment";
import type { StreamAuditResponse } from "@gate/shared/gen/gate/v1/connector_pb";
import type { Rejection } from "../audit/dead-letters.ts";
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

  async send(segment: Buffer): Promise<Rejection[]> {
    return (await this.#exchange(segment)).rejected;
  }

  close(error = new Error("the link to control was closed")): void {
    this.#call?.cancel();
    this.#call = undefined;
    this.#waiting?.reject(error);
  }

  #exchange(segment: Buffer): Promise<StreamAuditResponse> {
    const timer = setTimeout(() => this.close(new Error("control did not acknowledge a batch")), ACKNOWLEDGEMENT_MS);
    return new Promise<StreamAuditResponse>((resolve, reject) => {
      this.#waiting = { resolve, reject };
      this.#call ??= this.#open();
      this.#call.write({
        connectorId: this.connectorId,
        batchId: ++this.#batchId,
        segment,
        segmentVersion: SEGMENT_VERSION,
      });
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
