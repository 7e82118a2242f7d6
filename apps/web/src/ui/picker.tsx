import { useDeferredValue, useId, useState } from "react";
import { useApi } from "../api/queries.ts";
import { type FieldProps, TextField } from "./fields.tsx";
import { SearchBox, useFilters } from "./filters.tsx";

const LISTS = { resources: "listResources", identities: "listIdentities", groups: "listGroups" } as const;
const SUGGESTIONS = 20;

type Kind = keyof typeof LISTS;

/** Control searches, since there may be thousands. `typed` may be a list, of which the last name is completed. */
function Suggestions({ id, of, typed }: { id: string; of: Kind; typed: string }) {
  const [, before = "", q = ""] = /^(.*,\s*)?(.*)$/.exec(useDeferredValue(typed)) ?? [];
  const { data } = useApi(LISTS[of], { q: q.trim().slice(0, 128), pageSize: SUGGESTIONS }, { keepLast: true });
  const found = (data as Partial<Record<Kind, { name: string }[]>> | undefined)?.[of] ?? [];
  return (
    <datalist id={id}>
      {found.map(({ name }) => (
        <option key={name} value={before + name} />
      ))}
    </datalist>
  );
}

interface PickerProps extends FieldProps {
  of: Kind;
  /** Several names have commas between them. */
  defaultValue?: string;
  placeholder?: string;
  required?: boolean;
  readOnly?: boolean;
  onType?(text: string): void;
}

/** A field for the names of other objects. */
export function Picker({ of, defaultValue = "", onType, ...field }: PickerProps) {
  const id = useId();
  const [typed, setTyped] = useState(defaultValue);
  return (
    <>
      <TextField
        {...field}
        list={id}
        value={typed}
        onChange={({ target }) => {
          setTyped(target.value);
          onType?.(target.value);
        }}
      />
      <Suggestions id={id} of={of} typed={typed} />
    </>
  );
}

const FILTERS = {
  identity: { of: "identities", label: "Identity" },
  group: { of: "groups", label: "Group" },
  resource: { of: "resources", label: "Resource" },
} as const;

/** The same as a filter above a list, which reads it from the URL with `useFilters`. */
export function NameFilter({ by }: { by: keyof typeof FILTERS }) {
  const id = useId();
  const { of, label } = FILTERS[by];
  const [{ [by]: value }, setFilters] = useFilters(by);
  return (
    <>
      <SearchBox label={label} value={value} onChange={(name) => setFilters({ [by]: name })} list={id} />
      <Suggestions id={id} of={of} typed={value} />
    </>
  );
}
