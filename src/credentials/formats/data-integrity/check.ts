import { AutonymError, quote } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { findDidKeys } from '../../../did/find-keys.ts'
import { invalidSignature } from '../../../jose/jws.ts'
import { algorithmMisfit, isSameKey, type PublicJwk } from '../../../keys/jwk.ts'
import type { VerifyContext } from '../../options.ts'
import { trustedKeysOf } from '../../trust.ts'
import { inputOf, type Proof } from './proof.ts'
import { findBbsKey } from './suites/bbs-key.ts'
import { BBS, BLS_CURVE } from './suites/scheme.ts'

interface CheckedProof {
  proof: Proof
  key: PublicJwk
  /** Whom the key is known to speak for: the DID that lists it, or the party for whom the caller trusts it. */
  controller?: string
}

/**
 * Checks every proof of a set or chain, and gives the keys. Whose proof is needed is for the caller to say.
 * @param party The issuer or holder. If that is no DID, its keys are those that the caller trusts for it.
 */
export async function checkProofs(
  secured: JsonObject,
  proofs: readonly Proof[],
  party: string | undefined,
  context: VerifyContext,
): Promise<CheckedProof[]> {
  const checked: CheckedProof[] = []
  const vouched = party?.startsWith('did:') ? [] : trustedKeysOf(party, context)
  for (const proof of proofs) {
    checkAccepted(proof, context)
    const candidates = proof.did === undefined ? namedKeys(proof, vouched) : [await keyOfDid(proof, proof.did, context)]
    const key = await signingKey(secured, proof, candidates, context)
    const isVouched = party !== undefined && vouched.some((trusted) => isSameKey(trusted, key))
    checked.push({ proof, key, controller: isVouched ? party : proof.did })
  }
  return checked
}

function checkAccepted({ suite }: Proof, { cryptosuites }: VerifyContext): void {
  if (cryptosuites === undefined || (Array.isArray(cryptosuites) && cryptosuites.includes(suite.name))) return
  throw new AutonymError('UNSUPPORTED_ALGORITHM', `${suite.name} is not among the accepted cryptosuites`)
}

/** The key of a proof, which its DID has to list for `purpose`. */
export async function keyOfDid(
  { verificationMethod: kid, suite, purpose }: Proof,
  did: string,
  context: VerifyContext,
): Promise<PublicJwk> {
  if (suite.algs.includes(BBS)) return findBbsKey(kid, purpose, context)
  const [found] = await findDidKeys(did, { purpose, kid }, context)
  return found?.jwk as PublicJwk
}

function namedKeys({ verificationMethod: id }: Proof, vouched: PublicJwk[]): PublicJwk[] {
  const named = vouched.filter(({ kid }) => kid === undefined || kid === id || id.endsWith(`#${kid}`))
  if (named.length > 0) return named
  throw new AutonymError('KEY_NOT_FOUND', `${quote(id)} is not the key of a DID; give it in trustedKeys`)
}

async function signingKey(
  secured: JsonObject,
  proof: Proof,
  candidates: readonly PublicJwk[],
  context: VerifyContext,
): Promise<PublicJwk> {
  const { suite } = proof
  const input = { ...inputOf(secured, proof), options: { ...context, ...context.network } }
  let hasTried = false
  for (const key of candidates) {
    const alg = suite.algs.find((name) => (name === BBS ? key.crv === BLS_CURVE : !algorithmMisfit(key, name)))
    if (alg === undefined) continue
    if (await (await suite.load()).verify({ ...input, alg }, proof.value, key)) return key
    hasTried = true
  }
  if (hasTried) throw invalidSignature()
  throw new AutonymError('ALGORITHM_MISMATCH', `${suite.name} needs a key for ${suite.algs.join(' or ')}`)
}
