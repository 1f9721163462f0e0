import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { isSameKey } from '../../../keys/jwk.ts'
import { bindingOfConfirmation } from '../../binding.ts'
import type { PresentOptions } from '../../format.ts'
import { type ClaimPath, overlaps, selectClaims } from '../../query/claim-path.ts'
import { applyDisclosures } from './disclose.ts'
import { createKeyBindingJwt } from './key-binding.ts'
import { joinSdJwt, type SdJwt, splitSdJwt } from './token.ts'

/** Keeps the disclosures that lead to the claims at `paths`, and those inside them. */
function narrow(compact: string, paths: readonly ClaimPath[] | undefined): SdJwt {
  const sdJwt = splitSdJwt(compact)
  if (sdJwt.keyBindingJwt) throw new AutonymError('WRONG_TYPE', 'expected a credential, not a presentation of one')
  if (!paths) return sdJwt
  const { claims, disclosures } = applyDisclosures(sdJwt.jwt.payload, sdJwt.disclosures)
  const locations = paths.flatMap((path) => {
    const selected = Array.isArray(path) ? selectClaims(claims, path) : []
    if (selected.length === 0)
      throw new AutonymError('NOT_FOUND', `the credential has no claim at the path ${quote(path)}`)
    return selected.map(({ location }) => location)
  })
  const kept = disclosures.filter(({ location }) => locations.some((wanted) => overlaps(location, wanted)))
  return { ...sdJwt, disclosures: kept.map(({ encoded }) => encoded) }
}

export function revealedClaims(compact: string, paths: readonly ClaimPath[]): JsonObject {
  const { jwt, disclosures } = narrow(compact, paths)
  return applyDisclosures(jwt.payload, disclosures).claims
}

export async function presentSdJwt(compact: string, options: PresentOptions): Promise<string> {
  const sdJwt = narrow(compact, options.disclose)
  const presented = joinSdJwt(sdJwt.issuerJwt, sdJwt.disclosures)
  const { cnf } = sdJwt.jwt.payload
  if (!options.holder || cnf === undefined) {
    if (!options.transactionData?.length) return presented
    throw new AutonymError(
      'HOLDER_BINDING_FAILED',
      'only the holder of a bound credential can approve transaction data',
    )
  }
  const { signer } = options.holder
  const { key } = bindingOfConfirmation(cnf)
  if (key && !isSameKey(key, signer.publicJwk)) {
    throw new AutonymError('HOLDER_BINDING_FAILED', 'the credential is bound to another key than that of this holder')
  }
  return presented + (await createKeyBindingJwt(sdJwt, signer, options))
}
