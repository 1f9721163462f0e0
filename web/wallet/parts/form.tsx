import type { ComponentChildren } from 'preact'
import { useId, useLayoutEffect, useState } from 'preact/hooks'
import { Button } from '../../components/button.tsx'
import { Notice } from '../../components/notice.tsx'
import { sentenceOf } from '../words.ts'

export function Failure({ error }: { error: unknown }) {
  return error === undefined ? null : <Notice tone="bad">{sentenceOf(error)}</Notice>
}

interface FormProps {
  submit: string
  look?: 'primary' | 'danger'
  /** What it throws is shown above the buttons, and the form keeps what was typed. */
  onSubmit(): unknown
  /** The way out, as a second button. */
  cancel?: string
  onCancel?(): unknown
  children?: ComponentChildren
}

export function Form({ submit, look = 'primary', onSubmit, cancel = 'Cancel', onCancel, children }: FormProps) {
  const [isBusy, setBusy] = useState(false)
  const [error, setError] = useState<unknown>()
  async function run(work: () => unknown): Promise<void> {
    if (isBusy) return
    setBusy(true)
    setError(undefined)
    try {
      await work()
    } catch (thrown) {
      setError(thrown)
    }
    setBusy(false)
  }
  function send(event: Event): void {
    event.preventDefault()
    run(onSubmit)
  }
  return (
    <form class="stack" aria-busy={isBusy} onSubmit={send}>
      {children}
      <Failure error={error} />
      <div class="halves">
        {onCancel && (
          <Button isInactive={isBusy} onClick={() => run(onCancel)}>
            {cancel}
          </Button>
        )}
        <Button type="submit" look={look} isInactive={isBusy}>
          {submit}
        </Button>
      </div>
    </form>
  )
}

interface InputProps {
  label: string
  value: string
  onInput(value: string): void
  hint?: string
  /** `secret` is several lines that the browser must neither remember nor send to a spelling service. */
  type?: 'text' | 'url' | 'email' | 'tel' | 'date' | 'current-password' | 'new-password' | 'secret'
  isOptional?: boolean
  hasFocus?: boolean
}

export function Input({ label, value, onInput, hint, type = 'text', isOptional, hasFocus }: InputProps) {
  const id = useId()
  // The attribute `autofocus` counts only once for each page, and the wallet locks many times.
  useLayoutEffect(() => {
    if (hasFocus) document.getElementById(id)?.focus()
  }, [])
  const shared = {
    id,
    value,
    required: !isOptional,
    spellcheck: false,
    'aria-describedby': hint && `${id}-hint`,
    onInput: (event: Event) => onInput((event.currentTarget as HTMLInputElement).value),
  }
  const isPassword = type.endsWith('password')
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {type === 'secret' ? (
        <textarea {...shared} rows={3} autocomplete="off" autocapitalize="off" />
      ) : (
        <input {...shared} type={(isPassword ? 'password' : type) as 'text'} autocomplete={isPassword ? type : 'off'} />
      )}
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  )
}

interface SelectProps<Value> {
  label: string
  value: Value
  options: readonly (readonly [Value, string])[]
  onChange(value: Value): void
}

export function Select<Value>({ label, value, options, onChange }: SelectProps<Value>) {
  const id = useId()
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} onChange={(event) => onChange(options[event.currentTarget.selectedIndex]?.[0] as Value)}>
        {options.map(([option, text]) => (
          <option key={String(option)} selected={option === value}>
            {text}
          </option>
        ))}
      </select>
    </div>
  )
}

/** A button that opens the file picker. */
export function FileButton({ label, accept, onFile }: { label: string; accept?: string; onFile(file: File): void }) {
  function pick({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const file = input.files?.[0]
    if (file) onFile(file)
    input.value = ''
  }
  return (
    <label class="button plain file-button">
      {label}
      <input class="unseen" type="file" accept={accept} onChange={pick} />
    </label>
  )
}
