import { AutonymError } from '../../core/errors.ts'
import { asArray, type JsonObject } from '../../core/json.ts'
import { epochSeconds, formatDateTime } from '../../core/time.ts'
import { didJwkOf } from '../../did/methods/jwk/method.ts'
import { didOf } from '../../did/syntax.ts'
import { bareKey, parsePublicJwk } from '../../keys/jwk.ts'
import type { CredentialContent, StatusSlot } from '../format.ts'
import { CONTEXT_V1 } from './model.ts'

/** Defines the Bitstring Status List terms for version 1.1 credentials. */
export const STATUS_CONTEXT = 'https://www.w3.org/ns/credentials/status/v1'

/** The version 1.1 credential, not yet secured, that says `content`. */
export function buildCredential(content: CredentialContent, issuer: string): JsonObject {
  const { claims, id, validFrom, validUntil, status, contexts = [], now } = content
  const subject = subjectOf(content)
  if (subject && claims.id !== undefined && claims.id !== subject) {
    throw new AutonymError('INVALID_ARGUMENT', 'the claim "id" names the subject, so it must be the holder or absent')
  }
  return {
    '@context': [CONTEXT_V1, ...(status ? [STATUS_CONTEXT] : []), ...contexts],
    ...(id !== undefined && { id }),
    type: [...new Set(['VerifiableCredential', ...asArray(content.type)])],
    issuer,
    issuanceDate: formatDateTime(epochSeconds(validFrom ?? now)),
    ...(validUntil && { expirationDate: formatDateTime(epochSeconds(validUntil)) }),
    credentialSubject: subject ? { id: subject, ...claims } : claims,
    ...(content.credentialSchema && { credentialSchema: content.credentialSchema }),
    ...(status && { credentialStatus: statusEntries(status) }),
  }
}

function subjectOf({ holder }: CredentialContent): string | undefined {
  if (typeof holder === 'string') return holder.startsWith('did:') ? didOf(holder) : holder
  return holder && didJwkOf(bareKey(parsePublicJwk(holder, 'holder')))
}

function statusEntries({ uri, index, suspensionUri }: StatusSlot): JsonObject | JsonObject[] {
  const entry = (list: string, statusPurpose: string): JsonObject => ({
    id: `${list}#${index}`,
    type: 'BitstringStatusListEntry',
    statusPurpose,
    statusListIndex: String(index),
    statusListCredential: list,
  })
  return suspensionUri ? [entry(uri, 'revocation'), entry(suspensionUri, 'suspension')] : entry(uri, 'revocation')
}
