import { hexToBytes } from '@noble/hashes/utils.js'
import { AutonymError, quote } from '../../../core/errors.ts'
import { decodeBase58 } from '../../../core/multiformats.ts'

const DID_NEAR = /^did:near:(?:([a-z][a-z0-9-]{0,31}):)?([\w.-]{2,64})$/
const ACCOUNT_ID = /^[a-z\d]+(?:[._-][a-z\d]+)*$/
const IMPLICIT_ACCOUNT = /^[0-9a-f]{64}$/
const BASE58_KEY = /^[1-9A-HJ-NP-Za-km-z]{32,44}$/

/** An implicit account is named by its first key, in hex. A key in base58 is an entry in the registry. */
export type NearSubject =
  { kind: 'named'; id: string } | { kind: 'implicit' | 'key'; id: string; publicKey: Uint8Array }

export function parseSubject(id: string): NearSubject | undefined {
  if (IMPLICIT_ACCOUNT.test(id)) return { kind: 'implicit', id, publicKey: hexToBytes(id) }
  const publicKey = BASE58_KEY.test(id) ? decodeBase58(id, 'the key') : undefined
  if (publicKey?.length === 32) return { kind: 'key', id, publicKey }
  return id.length <= 64 && ACCOUNT_ID.test(id) ? { kind: 'named', id } : undefined
}

/** `network` is undefined where the identifier does not show it. */
export function parseDidNear(did: string): { subject: NearSubject; network?: string } {
  const [, stated, id] = DID_NEAR.exec(did) ?? []
  const subject = id && parseSubject(id)
  if (!subject) {
    throw new AutonymError('INVALID_DID', `${quote(did)} must end in a NEAR account id or an Ed25519 key in base58`)
  }
  if (stated || subject.kind !== 'named') return { subject, network: stated }
  return { subject, network: subject.id.endsWith('.testnet') ? 'testnet' : 'mainnet' }
}
