import { type JsonObject, ownMember } from '../../../core/json.ts'
import { DID_CONTEXT, type DidDocument, MULTIKEY_CONTEXT, type Relationship } from '../../document.ts'
import { PURPOSES, readKey, readService } from './attributes.ts'
import { type EthrIdentifier, ZERO_ADDRESS } from './identifier.ts'
import type { EthrState } from './state.ts'

const CONTEXTS = [
  DID_CONTEXT,
  'https://w3id.org/security/suites/secp256k1recovery-2020/v2',
  'https://w3id.org/security/v3-unstable',
]
const ACCOUNT_TYPE = 'EcdsaSecp256k1RecoveryMethod2020'

export function documentOf(identifier: EthrIdentifier, chainId: number, { owner, entries }: EthrState): DidDocument {
  const { did, address, publicKeyHex } = identifier
  const contexts = new Set(CONTEXTS)
  const document: DidDocument = { id: did, verificationMethod: [], authentication: [], assertionMethod: [] }
  const account = (account: string): JsonObject => ({ blockchainAccountId: `eip155:${chainId}:${account}` })
  const addKey = (fragment: string, type: string, key: JsonObject, purpose: string): void => {
    const id = `${did}#${fragment}`
    document.verificationMethod?.push({ id, type, controller: did, ...key })
    if (type === 'Multikey') contexts.add(MULTIKEY_CONTEXT)
    const relationships: Relationship[] = ownMember(PURPOSES, purpose) ?? ['assertionMethod']
    for (const name of relationships) {
      document[name] ??= []
      document[name].push(id)
    }
  }

  if (owner !== ZERO_ADDRESS) addKey('controller', ACCOUNT_TYPE, account(owner), 'sigAuth')
  if (publicKeyHex && owner === address) {
    addKey('controllerKey', 'EcdsaSecp256k1VerificationKey2019', { publicKeyHex }, 'sigAuth')
  }
  for (const entry of entries) {
    if (entry.action === 'revokeDelegate') {
      const { fragment, delegate, delegateType } = entry
      const isListed = delegateType === 'veriKey' || delegateType === 'sigAuth'
      if (isListed) addKey(fragment, ACCOUNT_TYPE, account(delegate), delegateType)
    } else if (entry.name.startsWith('did/pub/')) {
      const read = readKey(entry)
      if (read) addKey(entry.fragment, read.type, read.key, read.purpose)
    } else {
      const service = readService(entry)
      if (!service) continue
      document.service ??= []
      document.service.push({ id: `${did}#${entry.fragment}`, ...service })
    }
  }
  return { '@context': [...contexts], ...document }
}
