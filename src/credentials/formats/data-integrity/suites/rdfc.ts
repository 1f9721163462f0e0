import { concatBytes } from '@noble/hashes/utils.js'
import { decodeBase64url, encodeBase64url, toBytes } from '../../../../core/bytes.ts'
import { AutonymError, quote } from '../../../../core/errors.ts'
import { decodeJsonSegment, encodeJsonSegment } from '../../../../core/json.ts'
import { checkExtensions, parseHeader, signUnder, splitCompact } from '../../../../jose/jws.ts'
import { verifySignature } from '../../../../keys/verify.ts'
import { plainAlgorithm } from '../../../plain-algorithm.ts'
import { canonicalNQuads } from '../json-ld/canonize.ts'
import type { ProofInput, Scheme } from './scheme.ts'
import { hashData, multibaseScheme } from './signature.ts'

export const rdfcScheme = multibaseScheme(canonicalNQuads)

/** The older suites hash with SHA-256 whatever the key. */
async function signingInput(header: string, input: ProofInput): Promise<Uint8Array> {
  return concatBytes(toBytes(`${header}.`), await hashData(input, canonicalNQuads, 'sha256'))
}

/** A JWS whose payload is detached and unencoded (RFC 7797). */
export const jwsScheme: Scheme = {
  async sign(input, signer) {
    const header = encodeJsonSegment({ alg: input.alg, b64: false, crit: ['b64'] })
    return `${header}..${encodeBase64url(await signUnder(input.alg, signer, await signingInput(header, input)))}`
  },
  async verify(input, value, key) {
    const [encodedHeader, payload, signature] = splitCompact(value, 3, 'jws') as [string, string, string]
    const header = parseHeader(decodeJsonSegment(encodedHeader, 'the header of jws'))
    checkExtensions(header, ['b64'])
    if (payload !== '' || header.b64 !== false) {
      throw new AutonymError('MALFORMED', 'jws must have an empty payload, and b64 false in its header')
    }
    if (plainAlgorithm(header.alg) !== input.alg) {
      throw new AutonymError('ALGORITHM_MISMATCH', `the key signs under ${input.alg}, not ${quote(header.alg)}`)
    }
    const data = await signingInput(encodedHeader, input)
    return verifySignature(input.alg, key, data, decodeBase64url(signature, 'the signature of jws'))
  },
}
