import { digestBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import { encodeJsonSegment, isObject, type JsonObject, setMember } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import { randomBelow, randomToken } from '../../../core/random.ts'
import { type ClaimPath, type Location, overlaps, selectClaims } from '../../query/claim-path.ts'

const SALT_BYTES = 16
const MAX_DECOYS = 100

export interface Concealed {
  payload: JsonObject
  disclosures: string[]
}

/** The rule for a list of paths. A path that names nothing is refused: a typing error would leave a claim in the open. */
export function concealAt(claims: JsonObject, paths: readonly ClaimPath[]): (location: Location) => boolean {
  const stray = paths.find((path) => !Array.isArray(path) || selectClaims(claims, path).length === 0)
  if (stray)
    throw new AutonymError('INVALID_ARGUMENT', `disclosable must list paths of claims; ${quote(stray)} is none`)
  return (location) => paths.some((path) => path.length === location.length && overlaps(location, path))
}

export function checkDecoys(decoys: number): void {
  if (!Number.isInteger(decoys) || decoys < 0 || decoys > MAX_DECOYS) {
    throw new AutonymError('INVALID_ARGUMENT', `decoys must be a whole number from 0 to ${MAX_DECOYS}`)
  }
}

/** Replaces the chosen claims by digests, innermost first (RFC 9901 §4.2). */
export function conceal(claims: JsonObject, isConcealed: (location: Location) => boolean, decoys = 0): Concealed {
  checkDecoys(decoys)
  const disclosures: string[] = []
  const decoyDigests = (): string[] => Array.from({ length: decoys }, () => digestBase64url('sha256', randomToken()))

  function digestOf(...content: unknown[]): string {
    const disclosure = encodeJsonSegment([randomToken(SALT_BYTES), ...content])
    if (disclosures.push(disclosure) > LIMITS.disclosures) {
      throw new AutonymError('LIMIT_EXCEEDED', `a credential must have at most ${LIMITS.disclosures} disclosures`)
    }
    return digestBase64url('sha256', disclosure)
  }

  function process(value: unknown, location: Location): unknown {
    if (Array.isArray(value)) return processArray(value, location)
    return isObject(value) ? processObject(value, location) : value
  }

  function processArray(elements: unknown[], location: Location): unknown[] {
    let hasDigest = false
    const output = elements.map((element, index) => {
      const processed = process(element, [...location, index])
      if (!isConcealed([...location, index])) return processed
      hasDigest = true
      return { '...': digestOf(processed) }
    })
    if (hasDigest)
      for (const digest of decoyDigests()) output.splice(randomBelow(output.length + 1), 0, { '...': digest })
    return output
  }

  function processObject(object: JsonObject, location: Location): JsonObject {
    const output: JsonObject = {}
    const digests: string[] = []
    for (const [name, value] of Object.entries(object)) {
      if (name === '_sd' || name === '...' || name === '_sd_alg') {
        throw new AutonymError('INVALID_ARGUMENT', `the claim name "${name}" is reserved by SD-JWT`)
      }
      const processed = process(value, [...location, name])
      if (isConcealed([...location, name])) digests.push(digestOf(name, processed))
      else setMember(output, name, processed)
    }
    // Sorting hides the order of the claims (§4.2.4.1).
    if (digests.length > 0) output._sd = [...digests, ...decoyDigests()].sort()
    return output
  }

  const payload = processObject(claims, [])
  return { payload: disclosures.length > 0 ? { ...payload, _sd_alg: 'sha-256' } : payload, disclosures }
}
