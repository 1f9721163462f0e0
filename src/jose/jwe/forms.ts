import { decodeBase64url, toBytes } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { decodeJsonSegment, type JsonObject } from '../../core/json.ts'
import { joinHeaders } from '../header.ts'
import { asJsonForm, entriesOf, objectMember, textMember } from '../json-form.ts'
import { type JwsHeader, parseHeader, splitCompact } from '../jws.ts'

interface JweContent {
  protected?: string
  unprotected?: JsonObject
  aad?: string
  iv?: string
  ciphertext: string
  tag?: string
}

interface JweRecipientEntry {
  header?: JsonObject
  encrypted_key?: string
}

export type FlattenedJwe = JweContent & JweRecipientEntry
export type GeneralJwe = JweContent & { recipients: JweRecipientEntry[] }
export type Jwe = string | FlattenedJwe | GeneralJwe

/** A JWE as one of its recipients sees it. Nothing in it is authenticated yet. */
export interface DecodedJwe {
  /** The protected, shared and per-recipient headers, joined. */
  header: JwsHeader
  protectedHeader: JsonObject
  unprotectedHeader?: JsonObject
  encryptedKey: Uint8Array
  iv: Uint8Array
  ciphertext: Uint8Array
  tag: Uint8Array
  aad?: Uint8Array
  /** What the tag covers beside the ciphertext (RFC 7516 §5.1, step 14). */
  authenticatedData: Uint8Array
  flattened: FlattenedJwe
}

/** Takes a JWE in any form apart, with one entry for each recipient. `header.kid` tells which key to use. */
export function decodeJwe(jwe: Jwe): DecodedJwe[] {
  const message = asJsonForm(jwe, 'a JWE') ?? flatten(jwe as string)
  if (message.ciphertext === undefined) throw new AutonymError('MALFORMED', 'a JWE must have a ciphertext')
  const [encodedHeader, encodedAad] = [textMember(message, 'protected'), textMember(message, 'aad')]
  const protectedHeader = encodedHeader === undefined ? {} : decodeJsonSegment(encodedHeader, 'the JWE header')
  const shared = objectMember(message, 'unprotected')
  const content = {
    protectedHeader,
    iv: bytesMember(message, 'iv'),
    ciphertext: bytesMember(message, 'ciphertext'),
    tag: bytesMember(message, 'tag'),
    aad: encodedAad ? bytesMember(message, 'aad') : undefined,
    authenticatedData: toBytes((encodedHeader ?? '') + (encodedAad ? `.${encodedAad}` : '')),
  }
  return entriesOf(message, 'recipients', ['header', 'encrypted_key']).map((entry) => {
    const own = objectMember(entry, 'header')
    return {
      ...content,
      header: parseHeader(joinHeaders(protectedHeader, shared, own)),
      unprotectedHeader: (shared || own) && { ...shared, ...own },
      encryptedKey: bytesMember(entry, 'encrypted_key'),
      flattened: { ...message, header: own, encrypted_key: entry.encrypted_key || undefined } as FlattenedJwe,
    }
  })
}

function flatten(compact: string): JsonObject {
  const [header, encrypted_key, iv, ciphertext, tag] = splitCompact(compact, 5, 'a JWE')
  return { protected: header, encrypted_key, iv, ciphertext, tag }
}

export function bytesMember(source: JsonObject, name: string): Uint8Array {
  return decodeBase64url(textMember(source, name) ?? '', name)
}
