import type { Display } from '../../src/protocols/openid4vci/messages.ts'
import type { ClaimRow } from './claims.tsx'
import { describeFormat } from './formats.ts'
import { Badge } from './notice.tsx'

interface CredentialCardProps {
  display?: Display
  issuerName: string
  format: string
  claims?: readonly ClaimRow[]
  isRevoked?: boolean
  /** Greys a credential that no verifier would take now. */
  isVoid?: boolean
}

const VOID_COLOUR = '#5b616b'

/** The luminance at which black and white text have the same contrast (WCAG 2.2, relative luminance). */
const MIDDLE_LUMINANCE = 0.179

/** The issuer picks the background. The text is whichever of black and white can be read on it. */
function coloursOf(background = ''): Record<string, string> | undefined {
  if (!/^#[0-9a-f]{6}$/i.test(background)) return undefined
  const luminance = [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => {
    const channel = Number.parseInt(background.slice(1 + 2 * index, 3 + 2 * index), 16) / 255
    return sum + weight * ((channel + 0.055) / 1.055) ** 2.4
  }, 0)
  return { backgroundColor: background, color: luminance > MIDDLE_LUMINANCE ? '#000' : '#fff' }
}

export function CredentialCard({
  display,
  issuerName,
  format,
  claims = [],
  isRevoked,
  isVoid = isRevoked,
}: CredentialCardProps) {
  return (
    <div class="credential-card" style={coloursOf(isVoid ? VOID_COLOUR : display?.background_color)}>
      <div class="spread">
        <bdi>{issuerName}</bdi>
        {isRevoked ? <Badge tone="bad">Revoked</Badge> : <span class="format">{describeFormat(format).label}</span>}
      </div>
      <strong>
        <bdi>{display?.name ?? 'Credential'}</bdi>
      </strong>
      {claims.length > 0 && (
        <dl>
          {claims.map(({ label, value }) => (
            <div key={label}>
              <dt>{label}</dt>
              <dd>
                <bdi>{value}</bdi>
              </dd>
            </div>
          ))}
        </dl>
      )}
    </div>
  )
}
