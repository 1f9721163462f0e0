import { parseWith } from '../core/schema.ts'
import { SIGNATURE_ALGORITHMS } from '../keys/algorithms.ts'
import { isSameKey, jwkThumbprint } from '../keys/jwk.ts'
import { ProtocolError, refusingAs } from '../protocols/errors.ts'
import { verifyKeyAttestation } from '../protocols/openid4vci/key-attestation.ts'
import { type ProvenKey, verifyKeyProof } from '../protocols/openid4vci/key-proof.ts'
import { proofsSchema } from '../protocols/openid4vci/messages.ts'
import { attesterTrustOf, type IssuerContext } from './context.ts'

/** Wallets take the first that they have, and every verifier has ES256. */
export const PROOF_ALGORITHMS = [...new Set(['ES256', ...SIGNATURE_ALGORITHMS])]

/** A key that one credential is bound to. */
export type HolderKey = Pick<ProvenKey, 'jwk' | 'kid'>

interface Expected {
  audience: string
  clientId?: string
}

/** What one proof vouches for, and the nonces that it has to be fresh by. */
interface Vouched {
  keys: HolderKey[]
  nonces: (string | undefined)[]
}

const invalidProof = (reason: string): ProtocolError => new ProtocolError('invalid_proof', reason)

/** Appendix F: checks the `proofs` of a request and uses up their nonces. Gives each key once. */
export async function holderKeysOf(context: IssuerContext, proofs: unknown, expected: Expected): Promise<HolderKey[]> {
  const { batchSize } = context.options
  const vouched = await refusingAs('invalid_proof', async () => {
    const { jwt = [], attestation = [] } = parseWith(proofsSchema, proofs, 'proofs')
    if (jwt.length > batchSize)
      throw new ProtocolError('invalid_credential_request', `proofs.jwt must hold no more proofs than ${batchSize}`)
    const found: Vouched[] = []
    for (const proof of jwt) found.push(await vouchedByProof(context, proof, expected))
    for (const one of attestation) found.push(await vouchedByAttestation(context, one))
    return found
  })
  const nonces = new Set(vouched.flatMap((one) => one.nonces))
  if (nonces.has(undefined)) throw invalidProof('each key proof and key attestation must hold a nonce from the issuer')
  for (const nonce of nonces) {
    if (!(await context.nonces.use(nonce as string)))
      throw new ProtocolError('invalid_nonce', 'the nonce is unknown, has expired or was used before')
  }
  const keys = vouched.flatMap((one) => one.keys)
  return [...new Map(keys.map((key) => [jwkThumbprint(key.jwk), key])).values()].slice(0, batchSize)
}

async function vouchedByProof(context: IssuerContext, proof: string, expected: Expected): Promise<Vouched> {
  const { resolver, leewaySeconds, keyAttestation: isDue } = context.options
  const options = { ...expected, algorithms: PROOF_ALGORITHMS, resolver, leewaySeconds }
  const { jwk, kid, nonce, keyAttestation } = await verifyKeyProof(proof, options)
  if (!isDue) return { keys: [{ jwk, kid }], nonces: [nonce] }
  if (!keyAttestation) throw invalidProof('the key proof must have a key_attestation')
  const { keys, nonces, expires } = await vouchedByAttestation(context, keyAttestation)
  if (expires === undefined) throw invalidProof('a key attestation inside a key proof must have an exp')
  if (!keys.some((key) => isSameKey(key.jwk, jwk)))
    throw invalidProof('the key proof must be signed by an attested key')
  return { keys: [{ jwk, kid }, ...keys.filter((key) => !isSameKey(key.jwk, jwk))], nonces: [nonce, ...nonces] }
}

async function vouchedByAttestation(
  context: IssuerContext,
  attestation: string,
): Promise<Vouched & { expires?: number }> {
  const { keyAttestation: demands } = context.options
  if (!demands) throw invalidProof('the type of proof must be jwt')
  const expected = { ...attesterTrustOf(context, demands), algorithms: PROOF_ALGORITHMS }
  const { keys, nonce, expires } = await verifyKeyAttestation(attestation, expected)
  return { keys: keys.map((jwk) => ({ jwk })), nonces: [nonce], expires }
}
