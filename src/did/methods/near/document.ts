import { concatBytes } from '@noble/hashes/utils.js'
import { AutonymError } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { decodeBase58 } from '../../../core/multiformats.ts'
import { publicKeyFromBytes } from '../../../keys/raw.ts'
import { DID_CONTEXT, type DidDocument, type VerificationMethod } from '../../document.ts'

/** Each is checked against its curve. */
const MAX_KEYS = 256
const ED25519_TYPE = 'Ed25519VerificationKey2018'
const SECP256K1_TYPE = 'EcdsaSecp256k1VerificationKey2019'

/**
 * @param keys each as `<curve>:<base58>`.
 * @param ownerKey gets the id `#owner`. The others are named by their base58 form, which no later change shifts.
 */
export function documentOf(did: string, keys: readonly string[], ownerKey?: string): DidDocument {
  if (keys.length > MAX_KEYS) {
    throw new AutonymError('LIMIT_EXCEEDED', `a NEAR account must have at most ${MAX_KEYS} full-access keys`)
  }
  const methods = keys.flatMap((key): VerificationMethod[] => {
    const [curve, encoded = ''] = key.split(':')
    const described = describe(curve, encoded)
    return described ? [{ id: `${did}#${key === ownerKey ? 'owner' : encoded}`, controller: did, ...described }] : []
  })
  const contexts = [DID_CONTEXT, 'https://w3id.org/security/suites/ed25519-2018/v1']
  if (methods.some(({ type }) => type === SECP256K1_TYPE)) {
    contexts.push('https://w3id.org/security/suites/secp256k1-2019/v1')
  }
  const ids = methods.map(({ id }) => id)
  return { '@context': contexts, id: did, verificationMethod: methods, authentication: ids, assertionMethod: [...ids] }
}

/** The chain stores any bytes as a key. What is not a key on a curve that we know is left out. */
function describe(curve: string | undefined, encoded: string): (JsonObject & { type: string }) | undefined {
  try {
    const bytes = decodeBase58(encoded, 'the key')
    if (curve === 'secp256k1') {
      return { type: SECP256K1_TYPE, publicKeyJwk: publicKeyFromBytes(curve, concatBytes(Uint8Array.of(4), bytes)) }
    }
    publicKeyFromBytes('Ed25519', bytes)
    return curve === 'ed25519' ? { type: ED25519_TYPE, publicKeyBase58: encoded } : undefined
  } catch {
    return undefined
  }
}
