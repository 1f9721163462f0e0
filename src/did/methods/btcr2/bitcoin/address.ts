import { Address, NETWORK, OutScript, TEST_NETWORK } from '@scure/btc-signer'
import { hash160 } from '@scure/btc-signer/utils.js'
import { taprootOutput } from '#platform/did/methods/btcr2/schnorr'
import { AutonymError, quote } from '../../../../core/errors.ts'
import type { Network } from '../constants.ts'

export const ADDRESS_KINDS = ['p2pkh', 'p2wpkh', 'p2tr'] as const
export type AddressKind = (typeof ADDRESS_KINDS)[number]

const REGTEST = { ...TEST_NETWORK, bech32: 'bcrt' }

function prefixesOf(network: Network): typeof NETWORK {
  if (network === 'bitcoin') return NETWORK
  return network === 'regtest' ? REGTEST : TEST_NETWORK
}

/** The address of a compressed public key. For P2TR it is the internal key, with no script tree. */
export function addressOf(publicKey: Uint8Array, kind: AddressKind, network: Network): string {
  const prefixes = prefixesOf(network)
  if (kind === 'p2tr') return Address(prefixes).encode({ type: 'tr', pubkey: taprootOutput(publicKey.subarray(-32)) })
  return Address(prefixes).encode({ type: kind === 'p2pkh' ? 'pkh' : 'wpkh', hash: hash160(publicKey) })
}

export function scriptOf(address: string, network: Network): Uint8Array {
  try {
    return OutScript.encode(Address(prefixesOf(network)).decode(address))
  } catch {
    throw new AutonymError('INVALID_DID_DOCUMENT', `the beacon address ${quote(address)} must be one on ${network}`)
  }
}

/** The kind of an address that one key spends from. */
export function kindOf(script: Uint8Array): AddressKind {
  const { type } = OutScript.decode(script)
  const kind = ADDRESS_KINDS.find((candidate) => candidate === `p2${type}`)
  if (!kind) throw new AutonymError('UNSUPPORTED', 'signals are sent only from P2PKH, P2WPKH and P2TR addresses')
  return kind
}
