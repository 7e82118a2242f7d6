import { Channel } from "../wire/channel.ts";
import type { Opening, Peer } from "../wire/peer.ts";

interface Outcomes {
  /** Called either way, with the other side's words if it refused. */
  settled(problem?: string): void;
  opened(asker: Channel, other: Channel): void;
}

/** Asks `other` for the same channel, and accepts `opening` only once that exists: no data can come too early. */
export function bridge(opening: Opening, other: Peer, { settled, opened }: Outcomes): void {
  other.open(opening.type, opening.body, (outcome) => {
    if (outcome instanceof Channel) {
      settled();
      opened(opening.accept(), outcome);
    } else {
      settled(outcome.description || "the channel was refused");
      opening.refuse(outcome.code, outcome.description);
    }
  });
}
