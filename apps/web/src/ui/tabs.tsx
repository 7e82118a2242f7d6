interface TabsProps<Value extends string> {
  label: string;
  choices: Partial<Record<Value, string>>;
  value: Value;
  onChange(value: NoInfer<Value>): void;
}

/** A choice of one among a few. They are radio buttons, so the arrow keys work. */
export function Tabs<Value extends string>({ label, choices, value, onChange }: TabsProps<Value>) {
  return (
    <div className="tabs" role="radiogroup" aria-label={label}>
      {(Object.keys(choices) as Value[]).map((choice) => (
        <label key={choice}>
          <input type="radio" name={label} checked={choice === value} onChange={() => onChange(choice)} />
          {choices[choice]}
        </label>
      ))}
    </div>
  );
}
