import { Search } from "lucide-react";
import { useEffect, useEffectEvent, useState } from "react";
import { useSearchParams } from "wouter";
import { type Choices, Options, VERBATIM } from "./fields.tsx";

const TYPING_PAUSE_MS = 250;

/** Filters that live in the URL, so that a link shows the same. An empty one is left out of it. */
export function useFilters<Name extends string>(...names: Name[]) {
  const [params, setParams] = useSearchParams();
  const filters = Object.fromEntries(names.map((name) => [name, params.get(name) ?? ""])) as Record<Name, string>;
  function setFilters(changes: Partial<Record<Name, string>>) {
    const next = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries<string | undefined>(changes)) {
      if (value) next.set(name, value);
      else next.delete(name);
    }
    setParams(next, { replace: true });
  }
  return [filters, setFilters] as const;
}

interface FilterProps {
  label: string;
  value: string;
  onChange(value: string): void;
}

/** Tells of a change once the typing pauses. */
export function SearchBox({ label, value, onChange, list }: FilterProps & { list?: string }) {
  const [typed, setTyped] = useState<string>();
  const settle = useEffectEvent((text: string) => {
    onChange(text);
    setTyped(undefined);
  });
  useEffect(() => {
    if (typed === undefined) return;
    const timer = setTimeout(() => settle(typed), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [typed]);
  return (
    <span className="search">
      <Search size={14} />
      <input
        type="search"
        aria-label={label}
        placeholder={label}
        list={list}
        value={typed ?? value}
        onChange={(event) => setTyped(event.target.value)}
        {...VERBATIM}
      />
    </span>
  );
}

export function FilterSelect({ label, value, onChange, choices }: FilterProps & { choices: Choices }) {
  return (
    <select aria-label={label} value={value} onChange={(event) => onChange(event.target.value)}>
      <Options choices={choices} />
    </select>
  );
}
