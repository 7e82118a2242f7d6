import { useFilters } from "../../ui/filters.tsx";
import { Page } from "../../ui/page.tsx";
import { NameFilter } from "../../ui/picker.tsx";
import { AddButton } from "../../ui/row-actions.tsx";
import { GrantForm } from "./grant-form.tsx";
import { GrantList } from "./grant-list.tsx";

export default function Grants() {
  const [filters] = useFilters("identity", "group", "resource");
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
        <NameFilter by="identity" />
        <NameFilter by="group" />
        <NameFilter by="resource" />
      </div>
      <GrantList filters={filters} />
    </Page>
  );
}
