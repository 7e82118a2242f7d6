import type { Socket } from "node:net";
import type { Side } from "./wire.ts";

/** It must not throw, and must not keep the chunk, which its owner may change. */
type Observer = (from: Side, chunk: Buffer) => void;

const observers = new WeakMap<Socket, Set<Observer>>();

/**
 * Shows what a client's socket receives and is sent, until the returned function is called. It wraps the methods of
 * this one socket, so that no other pays for a check.
 */
export function tap(socket: Socket, observer: Observer): () => void {
  const all = observers.get(socket) ?? wrap(socket);
  all.add(observer);
  return () => {
    if (!all.delete(observer) || all.size > 0) return;
    observers.delete(socket);
    for (const method of ["push", "write"]) Reflect.deleteProperty(socket, method);
  };
}

function wrap(socket: Socket): Set<Observer> {
  const all = new Set<Observer>();
  observers.set(socket, all);
  const observed =
    (from: Side, method: (...args: never[]) => boolean) =>
    (chunk: Buffer | string | null, ...rest: unknown[]): boolean => {
      if (chunk) for (const observer of all) observer(from, typeof chunk === "string" ? Buffer.from(chunk) : chunk);
      return Reflect.apply(method, socket, [chunk, ...rest]);
    };
  Object.assign(socket, { push: observed("client", socket.push), write: observed("server", socket.write) });
  return all;
}
