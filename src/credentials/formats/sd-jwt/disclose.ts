import { decodeBase64urlText, digestBase64url } from '../../../core/bytes.ts'
import type { HashName } from '../../../core/codec.ts'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { isObject, isStringArray, type JsonObject, ownMember, parseJson, setMember } from '../../../core/json.ts'
import { LIMITS } from '../../../core/limits.ts'
import type { Location } from '../../query/claim-path.ts'

export const HASHES: Record<string, HashName> = { 'sha-256': 'sha256', 'sha-384': 'sha384', 'sha-512': 'sha512' }

export interface Disclosed {
  claims: JsonObject
  /** Each disclosure, with the place in `claims` that it filled. */
  disclosures: { encoded: string; location: Location }[]
}

export function hashOf({ _sd_alg: name = 'sha-256' }: JsonObject): HashName {
  const hash = typeof name === 'string' ? ownMember(HASHES, name) : undefined
  if (hash) return hash
  throw new AutonymError('UNSUPPORTED_ALGORITHM', `_sd_alg must be sha-256, sha-384 or sha-512, not ${quote(name)}`)
}

const isKept = (name: string, parent: Location): boolean => name !== '_sd' && (name !== '_sd_alg' || parent.length > 0)

const invalid = (reason: string): AutonymError => new AutonymError('INVALID_DISCLOSURE', reason)

/**
 * Puts disclosures into a signed payload (RFC 9901 §7.1, steps 3 to 5).
 * With `keepPositions`, a withheld array element leaves a hole instead of letting the later ones move up.
 */
export function applyDisclosures(payload: JsonObject, encoded: readonly string[], keepPositions = false): Disclosed {
  const hash = hashOf(payload)
  const byDigest = new Map<string, string>()
  for (const disclosure of encoded) byDigest.set(digestBase64url(hash, disclosure), disclosure)
  if (byDigest.size < encoded.length) throw invalid('a disclosure is repeated')
  const seen = new Set<string>()
  const disclosures: Disclosed['disclosures'] = []
  let values = 0

  function find(digest: string): string | undefined {
    const count = seen.size
    if (seen.add(digest).size === count) throw invalid('a digest appears more than once')
    return byDigest.get(digest)
  }

  function process(value: unknown, location: Location): unknown {
    if (++values > LIMITS.jsonValues) {
      throw new AutonymError('LIMIT_EXCEEDED', `claims must have at most ${LIMITS.jsonValues} values`)
    }
    if (typeof value !== 'object' || value === null) return value
    // Disclosures inside disclosures can nest deeper than any one of them does.
    if (location.length >= LIMITS.jsonDepth) {
      throw new AutonymError('LIMIT_EXCEEDED', `claims must be nested at most ${LIMITS.jsonDepth} levels deep`)
    }
    return Array.isArray(value) ? processArray(value, location) : processObject(value as JsonObject, location)
  }

  function processArray(elements: unknown[], location: Location): unknown[] {
    const output: unknown[] = []
    for (const element of elements) {
      const here = [...location, output.length]
      if (!isObject(element) || !('...' in element)) {
        output.push(process(element, here))
        continue
      }
      const digest = element['...']
      if (typeof digest !== 'string' || Object.keys(element).length > 1)
        throw invalid('"..." must stand alone, with a digest')
      const disclosure = find(digest)
      if (disclosure) {
        disclosures.push({ encoded: disclosure, location: here })
        output.push(process(decode(disclosure, 2)[1], here))
      } else if (keepPositions) output.length++
    }
    return output
  }

  function processObject(object: JsonObject, location: Location): JsonObject {
    const output: JsonObject = {}
    for (const name of Object.keys(object)) {
      if (name === '...') throw invalid('"..." must be used only for an array element')
      const value = object[name]
      if (isKept(name, location))
        setMember(output, name, typeof value === 'object' ? process(value, [...location, name]) : value)
    }
    const { _sd: digests = [] } = object
    if (!isStringArray(digests)) throw invalid('_sd must be a list of digests')
    for (const digest of digests) {
      const disclosure = find(digest)
      if (!disclosure) continue
      const [, name, value] = decode(disclosure, 3)
      if (typeof name !== 'string' || name === '_sd' || name === '...') {
        throw invalid('the claim name of a disclosure must be a string other than "_sd" and "..."')
      }
      if (Object.hasOwn(output, name) || !isKept(name, location)) {
        throw invalid(`a disclosure would overwrite the claim ${quote(name)}`)
      }
      const here = [...location, name]
      disclosures.push({ encoded: disclosure, location: here })
      setMember(output, name, process(value, here))
    }
    return output
  }

  const claims = processObject(payload, [])
  if (disclosures.length < encoded.length) throw invalid('a disclosure is not referenced by the signed payload')
  return { claims, disclosures }
}

function decode(disclosure: string, length: 2 | 3): unknown[] {
  let parts: unknown
  try {
    parts = parseJson(decodeBase64urlText(disclosure, 'a disclosure'), 'a disclosure')
  } catch (error) {
    throw invalid(messageOf(error))
  }
  if (Array.isArray(parts) && parts.length === length && typeof parts[0] === 'string') return parts
  throw invalid(
    `the disclosure of ${length === 2 ? 'an element must be [salt, value]' : 'a member must be [salt, name, value]'}`,
  )
}
