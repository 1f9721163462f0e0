import { Icon } from './icon.tsx'

/** Shows progress. A `current` past the last step marks all as done. */
export function Steps({ names, current }: { names: readonly string[]; current: number }) {
  return (
    <ol class="steps" aria-label="Progress">
      {names.map((name, index) => (
        <li
          key={name}
          class={index < current ? 'done' : undefined}
          aria-current={index === current ? 'step' : undefined}
        >
          <span class="emblem">{index < current ? <Icon name="check" /> : index + 1}</span>
          {name}
          {index < current && <span class="unseen"> (done)</span>}
        </li>
      ))}
    </ol>
  )
}
