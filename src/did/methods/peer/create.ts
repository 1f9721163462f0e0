import { AutonymError, quote } from '../../../core/errors.ts'
import { publicKeyToMultikey } from '../../../keys/multikey.ts'
import { type AddedKey, applyChanges, firstDocument, keyForNewDid } from '../../changes.ts'
import { type DidDocument, RELATIONSHIPS } from '../../document.ts'
import type { CreateDidOptions, DidRecord } from '../../method.ts'
import { createFromKey } from '../single-key.ts'
import { encodePeer2 } from './numalgo2.ts'
import { didPeer4Of } from './numalgo4.ts'
import { peerDocument } from './resolve.ts'

export interface PeerCreateOptions {
  /** Default: 2. */
  numalgo?: 0 | 2 | 4
  /** Keys beside the first, such as an X25519 key for `keyAgreement`. Numalgo 2 numbers them and ignores `id`. */
  addKeys?: AddedKey[]
}

/** Stands for the DID while its document is drafted, since the DID follows from the document. */
const DRAFT = 'did:peer:draft'

type Draft = Pick<DidRecord, 'didDocument' | 'keys'>
/** A DID, and its KeyStore references by `#fragment`. */
type Encoded = { did: string; keys: [string, string][] }

export async function createPeerDid(options: CreateDidOptions): Promise<DidRecord> {
  const { numalgo = 2, addKeys = [] } = options.peer ?? {}
  if (numalgo === 0) {
    if (addKeys.length > 0) throw new AutonymError('FEATURE_NOT_SUPPORTED', 'a did:peer:0 has only one key')
    return createFromKey(
      options,
      () => keyForNewDid(options, 'EdDSA'),
      ({ publicJwk }) => peerDocument(`did:peer:0${publicKeyToMultikey(publicJwk)}`, options),
    )
  }
  if (numalgo !== 2 && numalgo !== 4) {
    throw new AutonymError('INVALID_ARGUMENT', `numalgo must be 0, 2 or 4, not ${quote(numalgo)}`)
  }
  const draft = await applyChanges(await firstDocument(DRAFT, 'EdDSA', options), { addKeys }, options.keyStore)
  const relative: Draft = JSON.parse(JSON.stringify(draft).replaceAll(`"${DRAFT}#`, '"#'))
  const { did, keys } = numalgo === 2 ? asPeer2(relative) : asPeer4(relative)
  const didDocument = await peerDocument(did, options)
  const record = { did, didDocument, keys: Object.fromEntries(keys.map(([id, keyId]) => [did + id, keyId])), state: {} }
  await options.save?.(record)
  return record
}

/** A key appears once for each of its purposes, each time under a new number. */
function asPeer2({ didDocument, keys }: Draft): Encoded {
  const elements = (didDocument.verificationMethod ?? []).flatMap(({ id, publicKeyMultibase }) =>
    RELATIONSHIPS.filter((name) => didDocument[name]?.includes(id)).map((relationship) => ({
      relationship,
      multikey: publicKeyMultibase as string,
      keyId: keys[id],
    })),
  )
  return {
    did: encodePeer2(elements, didDocument.service ?? []),
    keys: elements.flatMap(({ keyId }, index): Encoded['keys'] => (keyId ? [[`#key-${index + 1}`, keyId]] : [])),
  }
}

function asPeer4({ didDocument, keys }: Draft): Encoded {
  const { id, ...input }: DidDocument = didDocument
  const verificationMethod = input.verificationMethod?.map(({ controller, ...method }) => method)
  return { did: didPeer4Of({ ...input, verificationMethod }), keys: Object.entries(keys) }
}
