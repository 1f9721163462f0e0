import { base58 } from '@scure/base'
import { AutonymError, quote } from '../../../core/errors.ts'
import { publicKeyToBytes, publicKeyToHex } from '../../../keys/raw.ts'
import { keyForNewDid } from '../../changes.ts'
import type { DidDocument } from '../../document.ts'
import type { DidMethod } from '../../method.ts'
import { settingsOf } from '../ledger-settings.ts'
import { documentOf } from './document.ts'
import { type NearSubject, parseDidNear, parseSubject } from './identifier.ts'
import { NearNode } from './node.ts'

const PREFIX = 'did:near:'

const accessKeyOf = (publicKey: Uint8Array): string => `ed25519:${base58.encode(publicKey)}`

/** The method defines no update or deactivation: the keys of an account are changed with a NEAR wallet. */
export const didNear: DidMethod = {
  name: 'near',

  async resolve(did, options) {
    const { subject, network } = parseDidNear(did)
    const node = new NearNode(network, options)
    const owner = subject.kind === 'key' ? await ownerOf(node, subject) : subject
    return { didDocument: await documentOfOwner(node, did, owner) }
  },

  /** Makes an implicit account, which needs no transaction. */
  async create(options) {
    if (options.services?.length) throw new AutonymError('FEATURE_NOT_SUPPORTED', 'a did:near has no services')
    const network = options.network ?? settingsOf('near', options)?.networks[0]?.name ?? 'mainnet'
    const { id, publicJwk } = await keyForNewDid(options, 'EdDSA', ['EdDSA', 'Ed25519'])
    const did = `${PREFIX}${network}:${publicKeyToHex(publicJwk)}`
    parseDidNear(did)
    const key = accessKeyOf(publicKeyToBytes(publicJwk))
    const record = { did, didDocument: documentOf(did, [key], key), keys: { [`${did}#owner`]: id }, state: {} }
    await options.save?.(record)
    return record
  },
}

/** A key that the registry does not know owns itself. */
async function ownerOf(node: NearNode, { id }: NearSubject): Promise<NearSubject> {
  const answer = await node.ownerInRegistry(PREFIX + id)
  const owner = parseSubject(answer.replace(/^did:near:/, ''))
  if (owner) return owner
  throw new AutonymError('INVALID_DID_DOCUMENT', `the owner in the registry must be a key or account: ${quote(answer)}`)
}

async function documentOfOwner(node: NearNode, did: string, owner: NearSubject): Promise<DidDocument> {
  if (owner.kind === 'named') {
    const keys = await node.fullAccessKeys(owner.id)
    if (!keys) throw new AutonymError('NOT_FOUND', `there is no NEAR account ${quote(owner.id)}`)
    return documentOf(did, keys, keys.length === 1 ? keys[0] : undefined)
  }
  const ownKey = accessKeyOf(owner.publicKey)
  // Until it is funded, an implicit account is not on the chain and has only the key that names it.
  const keys = owner.kind === 'implicit' ? await node.fullAccessKeys(owner.id) : undefined
  return documentOf(did, keys ?? [ownKey], ownKey)
}
