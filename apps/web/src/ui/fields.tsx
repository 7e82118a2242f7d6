import { type ComponentProps, type ReactNode, useContext, useId } from "react";
import { FieldErrorContext } from "./form.tsx";
import { sentenceOf } from "./states.tsx";

export interface FieldProps {
  /** As the API names the field, so that its errors find their place. */
  name: string;
  label: string;
  hint?: ReactNode;
}

interface Wiring {
  id: string;
  name: string;
  "aria-describedby"?: string;
  "aria-invalid"?: boolean;
}

export function Field({ name, label, hint, children }: FieldProps & { children(wiring: Wiring): ReactNode }) {
  const id = useId();
  const error = useContext(FieldErrorContext);
  const problem = error?.field === name ? error.message : undefined;
  const noteId = problem || hint ? `${id}-note` : undefined;
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      {children({ id, name, "aria-describedby": noteId, "aria-invalid": problem ? true : undefined })}
      {noteId && (
        <small id={noteId} className={problem ? "field-error" : "muted"} role={problem && "alert"}>
          {problem ? sentenceOf(problem) : hint}
        </small>
      )}
    </div>
  );
}

export const VERBATIM = { autoComplete: "off", autoCapitalize: "none", spellCheck: false };

export function TextField({ name, label, hint, ...input }: FieldProps & ComponentProps<"input">) {
  return <Field {...{ name, label, hint }}>{(wiring) => <input {...VERBATIM} {...input} {...wiring} />}</Field>;
}

export function TextArea({ name, label, hint, ...area }: FieldProps & ComponentProps<"textarea">) {
  return (
    <Field {...{ name, label, hint }}>{(wiring) => <textarea rows={2} {...VERBATIM} {...area} {...wiring} />}</Field>
  );
}

/** Values, or each value with its text. */
export type Choices = readonly string[] | Record<string, string>;

export function Options({ choices }: { choices: Choices }) {
  const pairs = Array.isArray(choices) ? choices.map((value) => [value, value]) : Object.entries(choices);
  return pairs.map(([value, text]) => (
    <option key={value} value={value}>
      {text}
    </option>
  ));
}

export function SelectField({
  name,
  label,
  hint,
  choices,
  ...select
}: FieldProps & ComponentProps<"select"> & { choices: Choices }) {
  return (
    <Field {...{ name, label, hint }}>
      {(wiring) => (
        <select {...select} {...wiring}>
          <Options choices={choices} />
        </select>
      )}
    </Field>
  );
}

export function Checkbox({ label, ...input }: { label: string } & ComponentProps<"input">) {
  return (
    <label className="checkbox">
      <input type="checkbox" {...input} />
      {label}
    </label>
  );
}
