import { AutonymError, quote } from '../core/errors.ts'
import { isObject } from '../core/json.ts'
import { checkTimes, decodeJwt } from '../jose/jwt.ts'
import type { Identity } from '../keys/identity.ts'
import { isSameKey, parsePublicJwk } from '../keys/jwk.ts'
import type { ClientIdPrefix } from '../protocols/openid4vp/client-id.ts'
import type { VerifierOptions } from './options.ts'

/** What a client identifier can be made from. */
interface Ground extends Pick<VerifierOptions, 'clientId' | 'attestation'> {
  identity: Identity
  /** Where answers go, or the origin of the page that asks. */
  destination: string
}

/** The verifier's identifier under a prefix. What every wallet would refuse is refused now. */
export async function identifierUnder(prefix: ClientIdPrefix, ground: Ground): Promise<string> {
  const { identity, destination, clientId, attestation } = ground
  const needs = (what: string): never => {
    throw new AutonymError('INVALID_ARGUMENT', `the client identifier prefix ${prefix} needs ${what}`)
  }
  switch (prefix) {
    case 'redirect_uri':
    case 'origin':
      return destination
    case 'decentralized_identifier':
      return identity.id.startsWith('did:') && identity.kid ? identity.id : needs('a DID, and the kid of its key')
    case 'pre-registered':
      return clientId ?? needs('the setting clientId')
    case 'verifier_attestation': {
      const { payload } = decodeJwt(attestation ?? needs('the setting attestation'))
      checkTimes(payload, 'the verifier attestation')
      const key = parsePublicJwk(isObject(payload.cnf) && payload.cnf.jwk, 'cnf.jwk of the verifier attestation')
      if (!isSameKey(key, identity.signer.publicJwk)) needs('an attestation of the key that signs')
      return payload.sub ?? needs('an attestation with sub')
    }
    default: {
      const { parseChain } = await import('../keys/x509/certificate.ts')
      const [{ hash, dnsNames }] = parseChain(identity.certificates ?? needs('an identity with certificates'))
      if (prefix === 'x509_hash') return hash
      const { hostname } = new URL(destination)
      return dnsNames.includes(hostname) ? hostname : needs(`a certificate with the DNS name ${quote(hostname)}`)
    }
  }
}
