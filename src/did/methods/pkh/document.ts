import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { type JsonObject, ownMember } from '../../../core/json.ts'
import { decodeBase58 } from '../../../core/multiformats.ts'
import type { PublicJwk } from '../../../keys/jwk.ts'
import { publicKeyFromBytes } from '../../../keys/raw.ts'
import { DID_CONTEXT, type DidDocument, SIGNING_RELATIONSHIPS } from '../../document.ts'
import { parseDid } from '../../syntax.ts'

const SECURITY = 'https://w3id.org/security#'
const RECOVERY = 'EcdsaSecp256k1RecoveryMethod2020'
/** The types whose definition is not in the security vocabulary. */
const TYPE_DEFINITIONS: Record<string, string> = {
  [RECOVERY]: `https://identity.foundation/EcdsaSecp256k1RecoverySignature2020#${RECOVERY}`,
  RsaVerificationKey2018: 'https://w3c-ccg.github.io/security-vocab/#RsaVerificationKey2018',
}
const TEZOS_TYPES: Record<string, string> = {
  tz1: 'Ed25519PublicKeyBLAKE2BDigestSize20Base58CheckEncoded2021',
  tz2: RECOVERY,
  tz3: 'P256PublicKeyBLAKE2BDigestSize20Base58CheckEncoded2021',
}
// CAIP-10
const ACCOUNT_ID = /^([-a-z0-9]{3,8}):([-\w]{1,32}):([-.%\w]{1,128})$/

interface Namespace {
  chain: RegExp
  address: RegExp
  /** The type of each verification method, by its fragment. */
  methods(address: string): Record<string, string>
  /** Only where the address is the key. */
  publicKey?(address: string): PublicJwk
}

const NAMESPACES: Record<string, Namespace> = {
  eip155: { chain: /^[1-9]\d*$/, address: /^0x[0-9a-fA-F]{40}$/, methods: () => ({ blockchainAccountId: RECOVERY }) },
  bip122: {
    chain: /^[0-9a-f]{32}$/,
    address: /^[0-9A-Za-z]{25,90}$/,
    methods: () => ({ blockchainAccountId: RECOVERY }),
  },
  solana: {
    chain: /^[1-9A-HJ-NP-Za-km-z]{32}$/,
    address: /^[1-9A-HJ-NP-Za-km-z]{32,44}$/,
    methods: () => ({ controller: 'Ed25519VerificationKey2018', SolanaMethod2021: 'SolanaMethod2021' }),
    publicKey: (address) => publicKeyFromBytes('Ed25519', decodeBase58(address, 'the address')),
  },
  tezos: {
    chain: /^Net[1-9A-HJ-NP-Za-km-z]{12}$/,
    address: /^tz[123][1-9A-HJ-NP-Za-km-z]{33}$/,
    methods: (address) => ({
      blockchainAccountId: TEZOS_TYPES[address.slice(0, 3)] as string,
      TezosMethod2021: 'TezosMethod2021',
    }),
  },
  arweave: {
    chain: /^[-\w]{4}$/,
    address: /^[-\w]{43}$/,
    methods: () => ({ blockchainAccountId: 'RsaVerificationKey2018' }),
  },
}

export function pkhDocument(did: string): DidDocument {
  const blockchainAccountId = parseDid(did).id
  const { types, publicKeyJwk } = describeAccount(blockchainAccountId)
  const terms: JsonObject = { blockchainAccountId: `${SECURITY}blockchainAccountId` }
  if (publicKeyJwk) terms.publicKeyJwk = { '@id': `${SECURITY}publicKeyJwk`, '@type': '@json' }
  for (const type of Object.values(types)) terms[type] = TYPE_DEFINITIONS[type] ?? SECURITY + type

  const verificationMethod = Object.entries(types).map(([fragment, type]) => ({
    id: `${did}#${fragment}`,
    type,
    controller: did,
    blockchainAccountId,
    ...(publicKeyJwk && { publicKeyJwk }),
  }))
  const document: DidDocument = { '@context': [DID_CONTEXT, terms], id: did, verificationMethod }
  for (const name of SIGNING_RELATIONSHIPS) document[name] = verificationMethod.map(({ id }) => id)
  return document
}

function describeAccount(accountId: string): { types: Record<string, string>; publicKeyJwk?: PublicJwk } {
  const [, name, chain = '', address = ''] = ACCOUNT_ID.exec(accountId) ?? []
  if (!name)
    throw new AutonymError('INVALID_DID', `${quote(accountId)} must have the form <namespace>:<chain>:<address>`)
  const namespace = ownMember(NAMESPACES, name)
  if (!namespace) {
    const known = Object.keys(NAMESPACES).join(', ')
    throw new AutonymError('FEATURE_NOT_SUPPORTED', `the namespace of a did:pkh must be one of ${known}, not ${name}`)
  }
  if (!namespace.chain.test(chain) || !namespace.address.test(address)) {
    throw new AutonymError('INVALID_DID', `${quote(accountId)} must have a chain and an address of ${name}`)
  }
  try {
    return { types: namespace.methods(address), publicKeyJwk: namespace.publicKey?.(address) }
  } catch (error) {
    throw new AutonymError('INVALID_DID', `the did:pkh does not hold a usable key: ${messageOf(error)}`)
  }
}
