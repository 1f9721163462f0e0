import { describeFormat } from '../../components/formats.ts'

interface InputProps {
  label: string
  value: string
  onInput(value: string): void
  isRequired?: boolean
}

export interface Option {
  value: string
  label: string
  hint?: string
}

export const ALL_FORMATS = ['dc+sd-jwt', 'jwt_vc_json', 'ldp_vc', 'mso_mdoc']

export const formatOptions = (formats: readonly string[]): Option[] =>
  formats.map((value) => ({ value, ...describeFormat(value) }))

export function Select({ label, value, onInput, options }: InputProps & { options: readonly Option[] }) {
  return (
    <label class="field">
      <span>{label}</span>
      <select value={value} aria-label={label} onChange={(event) => onInput(event.currentTarget.value)}>
        {options.map((option) => (
          <option key={option.value} value={option.value}>
            {option.label}
          </option>
        ))}
      </select>
    </label>
  )
}

/** For tokens, JSON and lists of URLs. The spelling check is off, as some browsers send the text away for it. */
export function CodeField({ label, value, onInput, isRequired, rows = 4 }: InputProps & { rows?: number }) {
  return (
    <label class="field">
      <span>
        {label} {!isRequired && <span class="muted">(optional)</span>}
      </span>
      <textarea
        value={value}
        rows={rows}
        required={isRequired}
        spellcheck={false}
        autocapitalize="off"
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  )
}

/** An input of any other type, named by its label alone. */
export function Input({
  label,
  value,
  onInput,
  type,
  placeholder,
}: InputProps & { type: 'search' | 'color'; placeholder?: string }) {
  return (
    <label class="field">
      <span>{label}</span>
      <input
        type={type as 'search'}
        value={value}
        placeholder={placeholder}
        onInput={(event) => onInput(event.currentTarget.value)}
      />
    </label>
  )
}
