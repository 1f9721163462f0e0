import { concatBytes } from '@noble/hashes/utils.js'
import { encode } from 'cborg'
import { z } from 'zod'
import { decodeBase64url, encodeBase64url } from '../../../../core/bytes.ts'
import { decodeBounded } from '../../../../core/cbor.ts'
import { AutonymError } from '../../../../core/errors.ts'
import { parseWith } from '../../../../core/schema.ts'
import type { ProofInput, Scheme } from '../suites/scheme.ts'

export interface SelectiveScheme extends Scheme {
  /** Undefined for a proof that is derived already. */
  mandatoryPointersOf(value: string): string[] | undefined
  derive(input: ProofInput, value: string, pointers: readonly string[]): Promise<string>
}

const TAG = [0xd9, 0x5d]
const MAX_POINTERS = 1000

export const anyBytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array, 'expected bytes')
export const bytesOf = (length: number) =>
  anyBytes.refine((bytes) => bytes.length === length, `expected ${length} bytes`)
export const position = z.int().nonnegative()
export const positions = z
  .array(position)
  .refine((list) => list.every((item, index) => item > (list[index - 1] ?? -1)), 'expected ascending positions')
export const pointerList = z.array(z.string()).max(MAX_POINTERS)

/** One kind of selective `proofValue`: two fixed bytes, a byte for the kind, and a CBOR array, in base64url. */
export function proofValueCodec<T>(kind: number, schema: z.ZodType<T>) {
  const prefix = `u${encodeBase64url(Uint8Array.of(...TAG, kind))}`
  return {
    matches: (value: string): boolean => value.startsWith(prefix),
    encode(components: T): string {
      const bytes = encode(parseWith(schema, components, 'proofValue'))
      return `u${encodeBase64url(concatBytes(Uint8Array.of(...TAG, kind), bytes))}`
    },
    decode(value: string): T {
      if (!value.startsWith(prefix)) {
        throw new AutonymError('UNSUPPORTED', 'proofValue must be a base or derived proof without optional features')
      }
      const bytes = decodeBase64url(value.slice(prefix.length), 'proofValue')
      const options = { useMaps: true, rejectDuplicateMapKeys: true }
      const components = decodeBounded(bytes, options, 'proofValue must hold CBOR without tags')
      return parseWith(schema, components, 'proofValue')
    },
  }
}

export function mapValues<From, To>(map: Map<number, From>, change: (value: From) => To): Map<number, To> {
  return new Map([...map].map(([key, value]) => [key, change(value)]))
}
