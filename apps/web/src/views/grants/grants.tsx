import { useFilters } from "../../ui/filters.tsx";
import { Page } from "../../ui/page.tsx";
import { NameFilter } from "../../ui/picker.tsx";
import { AddButton } from "../../ui/row-actions.tsx";
import { GrantForm } from "./grant-form.tsx";
import { GrantList } from "./grant-list.tsx";

export default function Grants() {
  const [filters, setFilters] = useFilters("identity", "group", "resource");
  return (
    <Page
      title="Grants"
      lead="Who may use what, and for how long. Policies can only narrow a grant."
      actions={
        <AddButton needs="createGrant" dialog={(close) => <GrantForm preset={filters} onClose={close} />}>
          Add grant
        </AddButton>
      }
    >
      <div className="row">
        <NameFilter
          of="identities"
          label="Identity"
          value={filters.identity}
          onChange={(identity) => setFilters({ identity })}
        />
        <NameFilter of="groups" label="Group" value={filters.group} onChange={(group) => setFilters({ group })} />
        <NameFilter
          of="resources"
          label="Resource"
          value={filters.resource}
          onChange={(resource) => setFilters({ resource })}
        />
      </div>
      <GrantList filters={filters} />
    </Page>
  );
}
