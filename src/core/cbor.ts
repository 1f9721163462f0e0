import { type DecodeOptions, decode, Tokenizer } from 'cborg'
import { AutonymError } from './errors.ts'
import { LIMITS } from './limits.ts'

/** What `decode` assumes, and a Tokenizer of our own has to be told. */
const DEFAULTS: DecodeOptions = { allowIndefinite: true, allowUndefined: true, allowBigInt: true }

/**
 * Decodes outside CBOR up to a number of items, since one byte can stand for a Map of two hundred.
 * @param fault is the message for CBOR that is ill-formed or that the options refuse. The decoder's own may quote a value.
 * @param counted is shared by a value and by the CBOR that is embedded in it.
 */
export function decodeBounded(
  bytes: Uint8Array,
  options: DecodeOptions,
  fault: string,
  counted = { items: 0 },
): unknown {
  // The content of a tag may be anything.
  if (!(bytes instanceof Uint8Array)) throw new AutonymError('MALFORMED', 'embedded CBOR must be a byte string')
  const plainBytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length)
  const tokens = new Tokenizer(plainBytes, { ...DEFAULTS, ...options })
  const next = (): ReturnType<Tokenizer['next']> => {
    if (++counted.items <= LIMITS.cborItems) return tokens.next()
    throw new AutonymError('LIMIT_EXCEEDED', `CBOR must have at most ${LIMITS.cborItems} items`)
  }
  try {
    return decode(plainBytes, { ...options, tokenizer: { next, done: () => tokens.done(), pos: () => tokens.pos() } })
  } catch (error) {
    throw error instanceof AutonymError ? error : new AutonymError('MALFORMED', fault)
  }
}
