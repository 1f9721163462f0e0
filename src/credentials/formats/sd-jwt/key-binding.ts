import { digestBase64url } from '../../../core/bytes.ts'
import { AutonymError, messageOf } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { epochSeconds } from '../../../core/time.ts'
import { checkSignedByDid } from '../../../did/signed-by.ts'
import { checkSignature } from '../../../jose/jws.ts'
import {
  checkAudience,
  checkNonce,
  checkTimes,
  checkType,
  type DecodedJwt,
  decodeJwt,
  signJwt,
} from '../../../jose/jwt.ts'
import type { Signer } from '../../../keys/signer.ts'
import { bindingOfConfirmation } from '../../binding.ts'
import type { PresentOptions } from '../../format.ts'
import type { VerifyContext } from '../../options.ts'
import { hashOf } from './disclose.ts'
import { joinSdJwt, type SdJwt } from './token.ts'
import { checkTransactionClaims, transactionClaims } from './transaction-data.ts'

const TYPE = 'kb+jwt'
const SUBJECT = 'the key-binding JWT'
const DEFAULT_MAX_AGE_SECONDS = 600

const sdHashOf = ({ issuerJwt, jwt, disclosures }: SdJwt): string =>
  digestBase64url(hashOf(jwt.payload), joinSdJwt(issuerJwt, disclosures))

export function createKeyBindingJwt(sdJwt: SdJwt, signer: Signer, options: PresentOptions): Promise<string> {
  const { audience: aud, nonce, now } = options
  const claims = { iat: epochSeconds(now), aud, nonce, sd_hash: sdHashOf(sdJwt) }
  return signJwt({ ...claims, ...transactionClaims(options.transactionData) }, signer, { typ: TYPE })
}

/** RFC 9901 §7.3. False where the proof is sound but the caller gave nothing to hold it to. */
export async function checkKeyBinding(sdJwt: SdJwt, cnf: unknown, context: VerifyContext): Promise<boolean> {
  const proof = await checkProofSignature(sdJwt.keyBindingJwt ?? '', cnf, context)
  const { header, payload } = proof
  checkType(header, TYPE, SUBJECT)
  if (payload.sd_hash !== sdHashOf(sdJwt)) {
    throw new AutonymError('HOLDER_BINDING_FAILED', `sd_hash in ${SUBJECT} does not cover these disclosures`)
  }
  if (typeof payload.aud !== 'string')
    throw new AutonymError('AUDIENCE_MISMATCH', `aud in ${SUBJECT} must be one string`)
  if (typeof payload.nonce !== 'string') throw new AutonymError('NONCE_MISMATCH', `${SUBJECT} must have a nonce`)
  checkTransactionClaims(payload, context.transactionData)

  const { audience, nonce, requireHolderBinding, maxProofAgeSeconds = DEFAULT_MAX_AGE_SECONDS } = context
  if (audience === undefined && nonce === undefined && !requireHolderBinding) return false
  if (audience !== undefined) checkAudience(payload, audience, SUBJECT)
  checkNonce(payload, nonce, SUBJECT)
  checkTimes(payload, SUBJECT, context, maxProofAgeSeconds)
  return true
}

async function checkProofSignature(compact: string, cnf: unknown, context: VerifyContext): Promise<DecodedJwt> {
  try {
    if (cnf === undefined) throw new Error('the credential is not bound to a key')
    const proof = decodeJwt(compact)
    const { key, ids } = bindingOfConfirmation(cnf)
    if (key) await checkSignature(proof, [key])
    else {
      // The issuer chose the key, so the holder's own header has no say.
      const header = { ...proof.header, kid: (cnf as JsonObject).kid as string }
      await checkSignedByDid({ ...proof, header }, ids[0] as string, 'authentication', context)
    }
    return proof
  } catch (error) {
    throw new AutonymError('HOLDER_BINDING_FAILED', `${SUBJECT} is not the holder's: ${messageOf(error)}`, {
      cause: error,
    })
  }
}
