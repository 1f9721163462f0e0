import { addr } from 'micro-eth-signer'
import { AutonymError, quote } from '../../../core/errors.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { publicKeyFromHex, publicKeyToBytes, publicKeyToHex } from '../../../keys/raw.ts'

const DID_ETHR = /^did:ethr:(?:([\w:-]{1,66}):)?0x([0-9a-fA-F]{40}|[0-9a-fA-F]{66})$/

export const ZERO_ADDRESS = `0x${'0'.repeat(40)}`

export interface EthrIdentifier {
  did: string
  /** A name, or a chain id in hex. */
  network: string
  /** In the mixed case of EIP-55, like every address in this folder. */
  address: string
  publicKeyHex?: string
}

export function parseDidEthr(did: string): EthrIdentifier {
  const [, network = 'mainnet', hex] = DID_ETHR.exec(did) ?? []
  if (!hex) {
    throw new AutonymError('INVALID_DID', `${quote(did)} must end in an address or a compressed public key, in hex`)
  }
  if (hex.length === 40) return { did, network, address: addr.addChecksum(`0x${hex}`) }
  try {
    return { did, network, address: ethereumAddressOf(publicKeyFromHex('secp256k1', hex)), publicKeyHex: hex }
  } catch {
    throw new AutonymError('INVALID_DID', `the key in ${quote(did)} must be a point on secp256k1`)
  }
}

/** The account of a secp256k1 key, which is what has to be funded before it can send a transaction. */
export function ethereumAddressOf(jwk: PublicJwk): string {
  if (jwk.crv !== 'secp256k1') throw new AutonymError('INVALID_KEY', 'an Ethereum account needs a secp256k1 key')
  return addr.fromPublicKey(publicKeyToBytes(jwk))
}

/** Takes the form with the public key, whose document lets any ES256K library verify. */
export function didEthrOf(jwk: PublicJwk, network: string): string {
  return `did:ethr:${network === 'mainnet' ? '' : `${network}:`}0x${publicKeyToHex(jwk)}`
}
