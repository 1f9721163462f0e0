import { Icon } from './icon.tsx'
import { Badge } from './notice.tsx'

export interface ClaimRow {
  label: string
  /** Undefined for a claim that is withheld. */
  value?: string
  /** A `data:` URL, shown in place of `value`, which then describes it. */
  picture?: string
  /** Marks a claim that goes along only because its format cannot withhold it. */
  isUnasked?: boolean
  /** Marks a claim that the verifier says it will store. */
  isRetained?: boolean
}

export function Claims({ rows }: { rows: readonly ClaimRow[] }) {
  return (
    <dl class="claims">
      {rows.map(({ label, value, picture, isUnasked, isRetained }) => (
        <div key={label}>
          <dt>{label}</dt>
          {value === undefined ? (
            <dd class="withheld">
              <Icon name="lock" />
              Not shared
            </dd>
          ) : (
            <dd>
              {picture ? <img src={picture} alt={value} /> : <bdi>{value}</bdi>}
              {isUnasked && <Badge tone="warning">Not asked for</Badge>}
              {isRetained && <Badge tone="warning">Will be kept</Badge>}
            </dd>
          )}
        </div>
      ))}
    </dl>
  )
}
