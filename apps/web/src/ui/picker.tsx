import { useDeferredValue, useId, useState } from "react";
import { useApi } from "../api/queries.ts";
import { type FieldProps, TextField } from "./fields.tsx";
import { SearchBox } from "./filters.tsx";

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

/** The same as a filter above a list. */
export function NameFilter({ of, ...box }: { of: Kind; label: string; value: string; onChange(value: string): void }) {
  const id = useId();
  return (
    <>
      <SearchBox {...box} list={id} />
      <Suggestions id={id} of={of} typed={box.value} />
    </>
  );
}
