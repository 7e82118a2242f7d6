/** Follows a call of `WatchSnapshots`. The function that it returns gives the next whole snapshot that `accept` takes. */
export function followSnapshots(call) {
  const replies = call[Symbol.asyncIterator]();
  return async (accept = (_snapshot) => true) => {
    for (;;) {
      const { snapshot } = (await replies.next()).value;
      if (accept(snapshot)) return snapshot;
    }
  };
}
