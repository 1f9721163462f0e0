import { parseJson } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { ProtocolError, refusingAs } from '../../protocols/errors.ts'
import { authorizationDetailsSchema } from '../../protocols/oauth/messages.ts'
import { configurationIdIn } from '../../protocols/openid4vci/drafts/issuer.ts'
import { CREDENTIAL_DETAILS } from '../../protocols/openid4vci/messages.ts'
import type { Offerable } from '../credential-types.ts'

const INVALID = 'invalid_authorization_details'

/** §5.1.2: the scope of a configuration is its id, and unknown values are ignored. */
export function idsInScope(scope: unknown, offerables: readonly Offerable[]): string[] {
  const values = typeof scope === 'string' ? scope.split(' ') : []
  return offerables.map(({ id }) => id).filter((id) => values.includes(id))
}

/** §5.1.1. Undefined where there is no such parameter. */
export async function idsInDetails(
  parameter: string | undefined,
  offerables: readonly Offerable[],
  identifier: string,
): Promise<string[] | undefined> {
  if (parameter === undefined) return undefined
  const details = await refusingAs(INVALID, () =>
    parseWith(
      authorizationDetailsSchema.min(1),
      parseJson(parameter, 'authorization_details'),
      'authorization_details',
    ),
  )
  const ids = details.map((detail) => {
    if (detail.type !== CREDENTIAL_DETAILS) throw new ProtocolError(INVALID, `type must be ${CREDENTIAL_DETAILS}`)
    if (detail.locations?.includes(identifier) === false)
      throw new ProtocolError(INVALID, 'locations must hold the identifier of this issuer')
    const id = configurationIdIn(detail, offerables)
    const found = offerables.find((offerable) => offerable.id === id)
    if (!found) throw new ProtocolError(INVALID, 'credential_configuration_id must name a credential configuration')
    return found.id
  })
  return [...new Set(ids)]
}
