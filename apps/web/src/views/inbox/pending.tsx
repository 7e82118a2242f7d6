import { usePages } from "../../api/queries.ts";
import { Badge } from "../../ui/badge.tsx";

export const usePending = () => usePages("listAccessRequests", { state: "pending" }, { live: true });

/** In the menu: how many requests wait for this person. */
export function PendingCount() {
  const { data } = usePending().query;
  const count = data?.accessRequests.filter(({ canDecide }) => canDecide).length ?? 0;
  return (
    count > 0 && (
      <Badge tone="warn">
        {count}
        {data?.nextPageToken && "+"}
      </Badge>
    )
  );
}
