import { MalformedSsh, SshReader } from "@gate/shared/crypto/ssh-wire";
import { SSH_LIMIT, SSH_LIMITS } from "../limits.ts";
import { Channel, type RemoteEnd } from "./channel.ts";
import { Message, message, OpenFailure, shown } from "./messages.ts";
import { AwaitedReplies, OwedReplies, type Reply } from "./replies.ts";
import type { Transport } from "./transport.ts";

/** A channel that the peer asks for. One of its two methods must be called, once. */
export interface Opening {
  type: string;
  body: Buffer;
  accept(): Channel;
  refuse(code: number, description: string): void;
}

export type OpenOutcome = Channel | { code: number; description: string };

export interface PeerListener {
  opening(opening: Opening): void;
  request(name: string, body: Buffer, reply: Reply): void;
  /** Data has come on some channel. */
  active(): void;
  /** Handling one of the peer's messages threw. */
  failed(error: unknown): void;
  closed(): void;
}

const tooMany = () =>
  shown(`a connection's channels are limited to ${SSH_LIMIT.channels}: close some, or open another`);

/** RFC 4254 on one transport: its channels and global requests. It is the same towards a client and a server. */
export class Peer {
  /** Keep-alive periods since the last message. */
  silentPeriods = 0;
  readonly #channels = new Map<number, Channel>();
  /** Channels that one end has asked for. Those that Gate asked for have a callback. */
  readonly #unconfirmed = new Map<number, ((reader: SshReader, confirmed: boolean) => void) | undefined>();
  readonly #awaited = new AwaitedReplies();
  readonly #owed = new OwedReplies((ok, details = Buffer.alloc(0)) =>
    this.transport.send(ok ? message(Message.RequestSuccess, { raw: details }) : message(Message.RequestFailure)),
  );
  readonly #wide = new Set<number>();
  #lastId = 0;

  constructor(
    readonly transport: Transport,
    public listener: PeerListener,
  ) {}

  start(): void {
    this.transport.listen({
      message: (payload) => this.#guarded(() => this.#receive(payload)),
      drained: () => this.#guarded(() => this.#resumeChannels()),
      closed: () => this.#guarded(() => this.listener.closed()),
    });
  }

  request(name: string, body: Buffer, reply: Reply): void {
    this.transport.send(message(Message.GlobalRequest, name, this.#awaited.expect(reply), { raw: body }));
  }

  /** Not a promise, because the channel's first data may be in the same chunk as its confirmation. */
  open(type: string, body: Buffer, settled: (outcome: OpenOutcome) => void): void {
    const local = this.#reserve();
    if (!local) {
      settled({ code: OpenFailure.ResourceShortage, description: tooMany() });
      return;
    }
    this.#unconfirmed.set(local.id, (reader, confirmed) => {
      if (confirmed) return settled(this.#establish(local, readRemoteEnd(reader)));
      this.#release(local.id);
      settled({ code: reader.uint32(), description: reader.bytes().toString() });
    });
    const { id, window } = local;
    this.transport.send(message(Message.ChannelOpen, type, id, window, SSH_LIMITS.packetBytes, { raw: body }));
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.listener.failed(error);
    }
  }

  #receive(payload: Buffer): void {
    this.silentPeriods = 0;
    const reader = new SshReader(payload);
    const type = reader.byte();
    if (type > Message.ChannelOpen && type <= Message.ChannelFailure) {
      this.#receiveOnChannel(type, reader.uint32(), reader);
    } else if (type === Message.ChannelOpen) {
      this.#receiveOpening(reader);
    } else if (type === Message.GlobalRequest) {
      const name = reader.text();
      const reply = this.#owed.owe(reader.boolean());
      this.listener.request(name, reader.rest(), reply);
    } else if (type === Message.RequestSuccess || type === Message.RequestFailure) {
      this.#awaited.settle(type === Message.RequestSuccess, reader.rest());
    } else if (type !== Message.UserauthRequest) {
      this.transport.unimplemented();
    }
  }

  #receiveOnChannel(type: number, id: number, reader: SshReader): void {
    if (type === Message.ChannelOpenConfirmation || type === Message.ChannelOpenFailure) {
      const settle = this.#unconfirmed.get(id);
      if (!settle) throw new MalformedSsh("an answer names a channel that was not asked for");
      settle(reader, type === Message.ChannelOpenConfirmation);
      return;
    }
    // Numbers are not used again, so what comes late for a closed channel harms no other.
    const channel = this.#channels.get(id);
    if (type === Message.ChannelClose && channel) {
      this.#release(id);
      channel.ended();
      return;
    }
    if (type === Message.ChannelData || type === Message.ChannelExtendedData) this.listener.active();
    channel?.receive(type, reader);
  }

  #receiveOpening(reader: SshReader): void {
    const type = reader.text();
    const remote = readRemoteEnd(reader);
    const local = this.#reserve();
    const refuse = (code: number, description: string) => {
      if (local) this.#release(local.id);
      this.transport.send(message(Message.ChannelOpenFailure, remote.id, code, description, ""));
    };
    if (!local) {
      refuse(OpenFailure.ResourceShortage, tooMany());
      return;
    }
    const accept = () => {
      const { id, window } = local;
      this.transport.send(message(Message.ChannelOpenConfirmation, remote.id, id, window, SSH_LIMITS.packetBytes));
      return this.#establish(local, remote);
    };
    this.listener.opening({ type, body: reader.rest(), accept, refuse });
  }

  #reserve(): { id: number; window: number } | undefined {
    if (this.#channels.size + this.#unconfirmed.size >= SSH_LIMITS.channels) return undefined;
    const id = this.#lastId++;
    this.#unconfirmed.set(id, undefined);
    if (this.#wide.size >= SSH_LIMITS.wideChannels) return { id, window: SSH_LIMITS.narrowWindowBytes };
    this.#wide.add(id);
    return { id, window: SSH_LIMITS.wideWindowBytes };
  }

  #establish({ id, window }: { id: number; window: number }, remote: RemoteEnd): Channel {
    const channel = new Channel(this.transport, remote, window);
    this.#unconfirmed.delete(id);
    this.#channels.set(id, channel);
    return channel;
  }

  #release(id: number): void {
    for (const holder of [this.#channels, this.#unconfirmed, this.#wide]) holder.delete(id);
  }

  /** A channel that fills the socket again goes last, so that a copy cannot starve a terminal. */
  #resumeChannels(): void {
    for (const [id, channel] of this.#channels) {
      channel.resume();
      if (!this.transport.congested) continue;
      if (this.#channels.delete(id)) this.#channels.set(id, channel);
      return;
    }
  }
}

function readRemoteEnd(reader: SshReader): RemoteEnd {
  return { id: reader.uint32(), window: reader.uint32(), packetBytes: reader.uint32() };
}
