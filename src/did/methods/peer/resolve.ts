import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { LruCache } from '../../../core/lru.ts'
import type { DidDocument } from '../../document.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { parseDid } from '../../syntax.ts'
import { expandKey } from '../key/method.ts'
import { expandPeer2, peer3Of } from './numalgo2.ts'
import { expandPeer4, shortPeer4Of } from './numalgo4.ts'

const SHORT_FORM = /^did:peer:[34]zQm[1-9A-HJ-NP-Za-km-z]{44}$/

// A short form is the hash of its long form, so one table can serve the whole process.
const longForms = new LruCache<string>({ max: 1000 })

export function isShortPeerDid(did: string): boolean {
  return SHORT_FORM.test(did)
}

/** The did:peer:3 of a did:peer:2, or the short form of a did:peer:4. */
export function shortPeerDidOf(longForm: string): string {
  parseDid(longForm)
  if (longForm.startsWith('did:peer:2.')) return peer3Of(longForm)
  if (longForm.startsWith('did:peer:4')) return shortPeer4Of(longForm)
  throw new AutonymError('INVALID_DID', `${quote(longForm)} must be a did:peer:2 or a long did:peer:4`)
}

export async function peerDocument(did: string, options: ResolveOptions): Promise<DidDocument> {
  const numalgo = parseDid(did).id.slice(0, 1)
  if (numalgo === '1') {
    throw new AutonymError('FEATURE_NOT_SUPPORTED', 'a did:peer:1 does not hold its document; use numalgo 0, 2, 3 or 4')
  }
  const longForm = isShortPeerDid(did) ? await longFormOf(did, options) : did
  try {
    if (numalgo === '0') return expandKey(did, did.slice('did:peer:0'.length))
    const shortForm = shortPeerDidOf(longForm)
    const document = numalgo === '4' ? expandPeer4(longForm, did) : expandPeer2(longForm, did)
    longForms.set(shortForm, longForm)
    return document
  } catch (error) {
    throw new AutonymError('INVALID_DID', `the did:peer is malformed: ${messageOf(error)}`)
  }
}

async function longFormOf(did: string, { peerLongForm }: ResolveOptions): Promise<string> {
  const longForm = longForms.get(did) ?? (await peerLongForm?.(did))
  if (!longForm) {
    throw new AutonymError(
      'NOT_FOUND',
      `${quote(did)} is a short form: resolve its long form first, or set peerLongForm`,
    )
  }
  if (shortPeerDidOf(longForm) === did) return longForm
  throw new AutonymError('INVALID_DID', `peerLongForm must give the long form of ${quote(did)}, not of another DID`)
}
