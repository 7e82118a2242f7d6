import { History } from "lucide-react";
import { usePages } from "../../api/queries.ts";
import { FilterSelect, SearchBox, useFilters } from "../../ui/filters.tsx";
import { Page } from "../../ui/page.tsx";
import { Empty } from "../../ui/states.tsx";
import { List } from "../../ui/table.tsx";
import { DECISIONS, eventColumns } from "../audit/events.tsx";

export default function MyHistory() {
  const [filters, setFilters] = useFilters("q", "decision");
  return (
    <Page title="My history" lead="What you have run through Gate, and what became of it.">
      <div className="row">
        <SearchBox label="Search requests" value={filters.q} onChange={(q) => setFilters({ q })} />
        <FilterSelect
          label="Decision"
          choices={DECISIONS}
          value={filters.decision}
          onChange={(decision) => setFilters({ decision })}
        />
      </div>
      <List
        label="My requests"
        pages={usePages("listMyHistory", filters)}
        rowsOf={(reply) => reply.events}
        columns={eventColumns.filter(({ title }) => title !== "Who")}
        empty={
          <Empty icon={History} title="No requests here">
            Those that you make with a database's own login are left out.
          </Empty>
        }
      />
    </Page>
  );
}
