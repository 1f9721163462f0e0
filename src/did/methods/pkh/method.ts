import { base58 } from '@scure/base'
import { AutonymError, quote } from '../../../core/errors.ts'
import { publicKeyToBytes } from '../../../keys/raw.ts'
import { keyForNewDid } from '../../changes.ts'
import type { DidMethod } from '../../method.ts'
import { createFromKey } from '../single-key.ts'
import { pkhDocument } from './document.ts'

export const didPkh: DidMethod = {
  name: 'pkh',
  immutable: true,
  resolve: async (did) => ({ didDocument: pkhDocument(did) }),
  async create(options) {
    const { network = 'eip155:1' } = options
    if (!/^(eip155|solana):[^:]+$/.test(network)) {
      throw new AutonymError(
        'INVALID_ARGUMENT',
        `network must be eip155:<chain> or solana:<chain>, not ${quote(network)}`,
      )
    }
    const isSolana = network.startsWith('solana:')
    return createFromKey(
      options,
      () =>
        isSolana ? keyForNewDid(options, 'EdDSA', ['EdDSA', 'Ed25519']) : keyForNewDid(options, 'ES256K', ['ES256K']),
      async ({ publicJwk }) => {
        const key = publicKeyToBytes(publicJwk)
        const address = isSolana ? base58.encode(key) : (await import('micro-eth-signer')).addr.fromPublicKey(key)
        return pkhDocument(`did:pkh:${network}:${address}`)
      },
    )
  },
}
