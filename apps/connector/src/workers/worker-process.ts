import { type ChildProcess, spawn } from "node:child_process";
import type { Socket } from "node:net";
import { join } from "node:path";
import { packageRoot } from "@gate/shared/package-root";
import type { ProtocolName } from "../protocols/listeners.ts";
import { CHANNEL_FD, FrameReader, frame } from "../sql/aside/messages.ts";
import { invoke, type Message, Peer } from "./peer.ts";
import type { Worker } from "./worker.ts";

/** Comes with a client's socket. */
export interface Handover {
  connection: number;
  protocol: ProtocolName;
  isOverLimit: boolean;
}

/** The primary's hold on one worker. It speaks over Node's channel, which can carry sockets, and hears over a plain one. */
export class WorkerProcess extends Peer<Worker> {
  /** Resolves with the cause, once all that it sent has been heard. */
  readonly ended: Promise<string>;
  /** Whether it may be given clients. */
  isUp = false;
  /** Those of the snapshot that it was last sent. Absent before the first. */
  moduleDigests: ReadonlySet<string> | undefined;
  hasSnapshot = false;
  silentRounds = 0;
  connections = 0;
  /** Clients stay open here until the worker has them. It says so before it reads, so these can still go to another. */
  readonly onTheirWay = new Map<number, { protocol: ProtocolName; socket: Socket }>();
  readonly #child: ChildProcess;
  #lastConnection = 0;

  constructor(
    readonly slot: number,
    counterFd: number,
    deskFor: (worker: WorkerProcess) => object,
  ) {
    const child = spawn(process.execPath, [...process.execArgv, join(packageRoot, "dist/connector-worker.js")], {
      stdio: ["ignore", "ignore", "inherit", "pipe", counterFd, "ipc"],
      serialization: "advanced",
    });
    // A failure to send means that it has ended, which is dealt with below.
    super((message) => child.send?.(message, () => {}));
    this.#child = child;
    const desk = deskFor(this);
    // There is none if the connector is out of file handles.
    const line = child.stdio?.[CHANNEL_FD] as Socket | undefined;
    const reader = new FrameReader<Message>((message) => {
      if ("name" in message && message.blocks) line?.write(Buffer.concat(frame(invoke(desk, message))));
      else this.receive(message, desk);
    });
    line?.on("data", (chunk: Buffer) => reader.push(chunk)).on("error", () => {});
    const heard = new Promise((resolve) => line?.once("close", resolve));
    this.ended = new Promise<string>((resolve) => {
      child.on("exit", (code, signal) => heard.then(() => resolve(signal ?? `exit code ${code}`)));
      child.on("error", ({ message }) => child.pid === undefined && resolve(message));
    }).finally(() => {
      this.isUp = false;
      this.close();
    });
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  hand(socket: Socket, protocol: ProtocolName, isOverLimit: boolean): void {
    const handover: Handover = { connection: ++this.#lastConnection, protocol, isOverLimit };
    this.connections++;
    this.onTheirWay.set(handover.connection, { protocol, socket });
    this.#child.send(handover, socket, { keepOpen: true }, () => {});
  }

  taken(connection: number): void {
    this.onTheirWay.get(connection)?.socket.destroy();
    this.onTheirWay.delete(connection);
  }

  kill(): void {
    this.#child.kill("SIGKILL");
  }
}
