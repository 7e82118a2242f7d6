import type { MessageInitShape, MessageShape } from "@bufbuild/protobuf";
import { ConnectorService } from "@gate/shared/gen/gate/v1/connector_pb";
import { serviceDefinition } from "@gate/shared/rpc/service-definition";
import { readTextFile } from "@gate/shared/text-file";
import { Client, credentials, Metadata } from "@grpc/grpc-js";
import type { ControlPlaneConfig } from "../config.ts";

const RPCS = serviceDefinition(ConnectorService);
type Methods = typeof ConnectorService.method;
type UnaryRpc =
  | "register"
  | "heartbeat"
  | "deregister"
  | "getPolicyModule"
  | "appendRecording"
  | "reportHostKey"
  | "reportActivity"
  | "relayCancel"
  | "answerErrand";
type WatchRpc = "watchSnapshots" | "watchActivity" | "watchCancels" | "watchErrands" | "holdRequest";
type RequestOf<Rpc extends keyof Methods> = MessageInitShape<Methods[Rpc]["input"]>;
type ResponseOf<Rpc extends keyof Methods> = MessageShape<Methods[Rpc]["output"]>;

const CALL_MS = 10_000;

const CHANNEL_OPTIONS = {
  // Pings find a link that died without a word, such as behind a NAT that forgot it.
  "grpc.keepalive_time_ms": 10_000,
  "grpc.keepalive_timeout_ms": 5000,
  "grpc.keepalive_permit_without_calls": 1,
  "grpc.max_receive_message_length": 256 * 1024 * 1024,
  // HTTP/2's own window allows 64 KiB a round trip, which would make a far connector's first snapshot take minutes.
  "grpc-node.flow_control_window": 4 * 1024 * 1024,
  // Otherwise each connection asks DNS for a TXT record, which may set timeouts and the balancing of calls.
  "grpc.service_config_disable_resolution": 1,
  // Each client gets a connection of its own, so that a new one never inherits a dead one.
  "grpc.use_local_subchannel_pool": 1,
  "grpc.enable_channelz": 0,
  // The link repeats what fails by itself, so the library need not hold on to each request.
  "grpc.enable_retries": 0,
  // `https_proxy` is set on many machines for other purposes, and this link carries upstream credentials.
  "grpc.enable_http_proxy": 0,
};

/** One connection to control's `ConnectorService`. */
export class ControlClient {
  readonly #client: Client;
  readonly #metadata = new Metadata();

  /** Reads the configured files once, and returns the way to make a connection. */
  static async prepare(settings: ControlPlaneConfig): Promise<() => ControlClient> {
    const ca = settings.ca_file ? Buffer.from(await readTextFile(settings.ca_file)) : null;
    return () => new ControlClient(settings, ca);
  }

  private constructor({ url, token, insecure }: ControlPlaneConfig, ca: Buffer | null) {
    const { protocol, hostname, port } = new URL(url);
    const secure = protocol === "https:";
    const security = secure
      ? credentials.createSsl(ca, null, null, { rejectUnauthorized: !insecure || ca !== null })
      : credentials.createInsecure();
    this.#client = new Client(`${hostname}:${port || (secure ? 443 : 80)}`, security, CHANNEL_OPTIONS);
    this.#metadata.set("authorization", `Bearer ${token}`);
  }

  call<Rpc extends UnaryRpc>(rpc: Rpc, request: RequestOf<Rpc>, timeoutMs = CALL_MS): Promise<ResponseOf<Rpc>> {
    const { path, requestSerialize, responseDeserialize } = RPCS[rpc];
    const options = { deadline: Date.now() + timeoutMs };
    return new Promise((resolve, reject) => {
      this.#client.makeUnaryRequest(
        path,
        requestSerialize as (request: RequestOf<Rpc>) => Buffer,
        responseDeserialize as (bytes: Buffer) => ResponseOf<Rpc>,
        request,
        this.#metadata,
        options,
        (error, response) => (response ? resolve(response) : reject(error)),
      );
    });
  }

  /** The answers to one request, until `signal` aborts or the caller stops reading. */
  async *watch<Rpc extends WatchRpc>(
    rpc: Rpc,
    request: RequestOf<Rpc>,
    signal: AbortSignal,
  ): AsyncIterable<ResponseOf<Rpc>> {
    signal.throwIfAborted();
    const { path, requestSerialize, responseDeserialize } = RPCS[rpc];
    const stream = this.#client.makeServerStreamRequest(
      path,
      requestSerialize as (request: RequestOf<Rpc>) => Buffer,
      responseDeserialize as (bytes: Buffer) => ResponseOf<Rpc>,
      request,
      this.#metadata,
    );
    const cancel = () => stream.cancel();
    signal.addEventListener("abort", cancel);
    try {
      yield* stream.on("error", () => {});
    } finally {
      signal.removeEventListener("abort", cancel);
      cancel();
    }
  }

  streamAudit() {
    const { path, requestSerialize, responseDeserialize } = RPCS.streamAudit;
    return this.#client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize, this.#metadata);
  }

  close(): void {
    this.#client.close();
  }
}
