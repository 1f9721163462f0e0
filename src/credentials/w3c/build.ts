import { AutonymError } from '../../core/errors.ts'
import { asArray, type JsonObject } from '../../core/json.ts'
import { epochSeconds, formatDateTime } from '../../core/time.ts'
import { didJwkOf } from '../../did/methods/jwk/method.ts'
import { didOf } from '../../did/syntax.ts'
import { bareKey, parsePublicJwk } from '../../keys/jwk.ts'
import type { CredentialContent, StatusSlot } from '../format.ts'
import { STATUS_CONTEXT } from './contexts.ts'
import { CONTEXT_V1, CONTEXT_V2 } from './model.ts'

export type DataModel = '1.1' | '2.0'

/** The credential, not yet secured, that says `content`. */
export function buildCredential(content: CredentialContent, issuer: string, version: DataModel = '1.1'): JsonObject {
  const { claims, id, status, contexts = [] } = content
  const subject = subjectOf(content)
  if (subject && claims.id !== undefined && claims.id !== subject) {
    throw new AutonymError('INVALID_ARGUMENT', 'the claim "id" names the subject, so it must be the holder or absent')
  }
  return {
    '@context': [
      ...(version === '2.0' ? [CONTEXT_V2] : [CONTEXT_V1, ...(status ? [STATUS_CONTEXT] : [])]),
      ...contexts,
    ],
    ...(id !== undefined && { id }),
    type: [...new Set(['VerifiableCredential', ...asArray(content.type)])],
    issuer,
    ...datesOf(content, version),
    credentialSubject: subject ? { id: subject, ...claims } : claims,
    ...(content.credentialSchema && { credentialSchema: content.credentialSchema }),
    ...(status && { credentialStatus: statusEntries(status) }),
  }
}

function datesOf({ validFrom, validUntil, now }: CredentialContent, version: DataModel): JsonObject {
  const start = formatDateTime(epochSeconds(validFrom ?? now))
  const end = validUntil && formatDateTime(epochSeconds(validUntil))
  if (version === '1.1') return { issuanceDate: start, ...(end && { expirationDate: end }) }
  if (!end) return { validFrom: start }
  // A period must not end before it starts, so one that is over already gets no start.
  return end < start ? { validUntil: end } : { validFrom: start, validUntil: end }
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
