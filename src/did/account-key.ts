import { ripemd160 } from '@noble/hashes/legacy.js'
import { sha256 } from '@noble/hashes/sha2.js'
import { keccak_256 } from '@noble/hashes/sha3.js'
import { bytesToHex } from '@noble/hashes/utils.js'
import { bech32, createBase58check } from '@scure/base'
import { toBytes } from '../core/bytes.ts'
import type { SignedParts } from '../jose/jws.ts'
import { recoverKeys } from '../jose/recovery.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import { publicKeyToBytes } from '../keys/raw.ts'

/** Version bytes of pay-to-public-key-hash addresses: Bitcoin, its test networks, Dogecoin and Litecoin. */
const P2PKH_VERSIONS = [0x00, 0x6f, 0x1e, 0x30]
const MAX_ACCOUNT_LENGTH = 200

/** Gives, for each account, the key that both made the signature and has that address. */
export function accountKeys(jws: SignedParts): (account: string) => PublicJwk | undefined {
  const recovered = recoverKeys(toBytes(jws.signingInput), jws.signature)
  return (account) => recovered.find((key) => account.length <= MAX_ACCOUNT_LENGTH && ownsAccount(key, account))
}

function ownsAccount(key: PublicJwk, account: string): boolean {
  const { namespace, address } = splitAccount(account)
  const uncompressed = publicKeyToBytes(key, { compressed: false })
  if (namespace === 'eip155') {
    return address.toLowerCase() === `0x${bytesToHex(keccak_256(uncompressed.subarray(1)).subarray(12))}`
  }
  const keyHash = keyHashOf(namespace, address)
  const isHashOf = (bytes: Uint8Array): boolean => bytesToHex(ripemd160(sha256(bytes))) === keyHash
  return isHashOf(publicKeyToBytes(key)) || isHashOf(uncompressed)
}

/** Reads CAIP-10 (`namespace:chain:address`), its first edition (`address@namespace:chain`) or an Ethereum address. */
function splitAccount(account: string): { namespace?: string; address: string } {
  const current = /^([^:@]+):[^:@]+:([^:@]+)$/.exec(account)
  if (current) return { namespace: current[1], address: current[2] as string }
  const first = /^([^:@]+)@([^:@]+):[^:@]+$/.exec(account)
  return first ? { namespace: first[2], address: first[1] as string } : { namespace: 'eip155', address: account }
}

/** The HASH160 in a P2PKH, P2WPKH or Cosmos address. Script and Taproot addresses hold none. */
function keyHashOf(namespace: string | undefined, address: string): string | undefined {
  const words = bech32.decodeUnsafe(address)?.words
  try {
    if (namespace === 'cosmos') return words && bytesToHex(bech32.fromWords(words))
    if (namespace !== 'bip122') return undefined
    if (words) return words[0] === 0 ? bytesToHex(bech32.fromWords(words.slice(1))) : undefined
    const bytes = createBase58check(sha256).decode(address)
    return P2PKH_VERSIONS.includes(bytes[0] as number) ? bytesToHex(bytes.subarray(1)) : undefined
  } catch {
    return undefined
  }
}
