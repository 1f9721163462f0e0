import { bytesToHex } from '@noble/hashes/utils.js'
import { beaconAddress, DidBtcr2, hashJson, signersOf, Updater } from '../../../../src/did/methods/btcr2/index.ts'
import { generatePrivateKey } from '../../../../src/keys/generate.ts'
import { publicKeyToMultikey } from '../../../../src/keys/multikey.ts'
import { publicKeyToBytes } from '../../../../src/keys/raw.ts'
import { MemoryStore } from '../../../../src/storage/memory.ts'

export const hashOf = (value) => bytesToHex(hashJson(value))

export async function newKey() {
  const key = await generatePrivateKey('secp256k1')
  return { key, publicKey: publicKeyToBytes(key), multikey: publicKeyToMultikey(key), signer: await signersOf(key) }
}

/** A new key-based DID with its signers, its first document and an empty Store. */
export async function newDid(network = 'regtest') {
  const key = await newKey()
  const did = DidBtcr2.create(key.publicKey, { idType: 'KEY', network })
  const document = resolveOffline(did).didDocument
  const [p2pkh, p2wpkh, p2tr] = document.service.map(beaconAddress)
  return { ...key, did, document, addresses: { p2pkh, p2wpkh, p2tr }, store: new MemoryStore() }
}

export const addService = (name) => [
  {
    op: 'add',
    path: '/service/-',
    value: { id: `#${name}`, type: 'LinkedDomains', serviceEndpoint: `https://${name}.example` },
  },
]

export function signedUpdate({ did, signer }, document, patches, versionId) {
  return Updater.sign(did, Updater.construct(document, patches, versionId), DidBtcr2.getSigningMethod(document), signer)
}

/** A signal in a block at `height`, whose median time is 1,000 seconds for each block. */
export function signalAt(height, address, signalBytes, confirmations = 100) {
  return {
    address,
    signalBytes,
    blockMetadata: { height, time: height * 1000 + 500, mediantime: height * 1000, confirmations },
  }
}

/** Runs the state machine over a chain that has only these signals, until it ends or needs something else. */
export function advance(resolver, signals = []) {
  for (;;) {
    const state = resolver.resolve()
    const need = state.needs?.find(({ kind }) => kind === 'NeedBeaconSignals')
    if (!need) return state
    const signalsOf = (beacon) => signals.filter(({ address }) => address === beaconAddress(beacon))
    resolver.provide(need, new Map(need.beaconServices.map((beacon) => [beacon, signalsOf(beacon)])))
  }
}

export const resolveOffline = (did, options, signals) => advance(DidBtcr2.resolve(did, options), signals).result
