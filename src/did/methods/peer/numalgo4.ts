import { toBytes } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { asArray, isObject, type JsonObject, parseJsonObject } from '../../../core/json.ts'
import { addMulticodec, decodeBase58, encodeMultibase, splitMulticodec } from '../../../core/multiformats.ts'
import { type DidDocument, parseDidDocument, RELATIONSHIPS } from '../../document.ts'
import { multihashOf } from '../multihash.ts'

const JSON_CODEC = 0x0200
/** What the bound on base58 text leaves room for. */
const MAX_DOCUMENT_BYTES = 2040

const shortFormOf = (encodedDocument: string): string => `did:peer:4z${multihashOf(encodedDocument)}`

/** The long did:peer:4 of a document that has no `id`, only relative ids, and no `controller` on its own keys. */
export function didPeer4Of(inputDocument: JsonObject): string {
  if (!isObject(inputDocument) || 'id' in inputDocument) {
    throw new AutonymError('INVALID_ARGUMENT', 'the input document must be an object without an id')
  }
  const bytes = toBytes(JSON.stringify(inputDocument))
  if (bytes.length > MAX_DOCUMENT_BYTES) {
    throw new AutonymError('LIMIT_EXCEEDED', `the document of a did:peer:4 must be at most ${MAX_DOCUMENT_BYTES} bytes`)
  }
  const encoded = encodeMultibase(addMulticodec(JSON_CODEC, bytes))
  return `${shortFormOf(encoded)}:${encoded}`
}

/** Checks the hash in a long form. */
export function shortPeer4Of(longForm: string): string {
  const encoded = longForm.slice(longForm.lastIndexOf(':') + 1)
  const shortForm = shortFormOf(encoded)
  if (encoded.startsWith('z') && longForm === `${shortForm}:${encoded}`) return shortForm
  throw new AutonymError('INVALID_DID', 'the hash in a did:peer:4 must be that of the document after it')
}

/** @param did is `longForm` itself, or its short form. */
export function expandPeer4(longForm: string, did: string): DidDocument {
  const shortForm = shortPeer4Of(longForm)
  const { code, bytes } = splitMulticodec(decodeBase58(longForm.slice(shortForm.length + 2), 'its document'), 'it')
  if (code !== JSON_CODEC) throw new Error('its document must have the multicodec of JSON')
  const input = parseJsonObject(bytes, 'its document')
  const alsoKnownAs = [...asArray(input.alsoKnownAs), did === longForm ? shortForm : longForm]
  const document = parseDidDocument({ ...input, id: did, alsoKnownAs }, did)
  for (const name of ['verificationMethod', ...RELATIONSHIPS] as const) {
    for (const entry of document[name] ?? []) if (typeof entry !== 'string') entry.controller ??= did
  }
  // As in the examples of the method.
  if (document.service?.length === 0) delete document.service
  return document
}
