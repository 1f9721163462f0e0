interface TextFieldProps {
  label: string
  value: string
  onInput(value: string): void
  isRequired?: boolean
  maxLength?: number
}

export function TextField({ label, value, onInput, isRequired, maxLength }: TextFieldProps) {
  return (
    <label class="field">
      <span>
        {label} {!isRequired && <span class="muted">(optional)</span>}
      </span>
      <input
        type="text"
        value={value}
        required={isRequired}
        pattern={isRequired ? '.*\\S.*' : undefined}
        maxLength={maxLength}
        autocomplete="off"
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  )
}

interface ChoicesProps {
  legend: string
  type: 'radio' | 'checkbox'
  options: { value: string; label: string; hint?: string }[]
  chosen: readonly string[]
  onChange(chosen: string[]): void
}

/** Radio buttons or check boxes, each a whole tile that is easy to hit. */
export function Choices({ legend, type, options, chosen, onChange }: ChoicesProps) {
  function toggle(value: string): void {
    if (type === 'radio') onChange([value])
    else onChange(chosen.includes(value) ? chosen.filter((other) => other !== value) : [...chosen, value])
  }
  return (
    <fieldset class={`choices ${type}`}>
      <legend>{legend}</legend>
      {options.map(({ value, label, hint }) => (
        <label key={value}>
          <input type={type} name={legend} checked={chosen.includes(value)} onChange={() => toggle(value)} />
          <span>
            <strong>{label}</strong>
            {hint && <small>{hint}</small>}
          </span>
        </label>
      ))}
    </fieldset>
  )
}
