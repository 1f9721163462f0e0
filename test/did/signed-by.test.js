import { base58, bech32 } from '@scure/base'
import { p2pkh, p2sh, p2wpkh } from '@scure/btc-signer'
import { describe, expect, it } from 'vitest'
import { encodeBase64url } from '../../src/core/bytes.ts'
import { findDidKeys } from '../../src/did/find-keys.ts'
import { checkSignedByDid } from '../../src/did/signed-by.ts'
import { createHmacKey, createJws, decodeJws, decodeSignatures, signJws } from '../../src/jose/index.ts'
import {
  createSigner,
  generateSigner,
  privateKeyFromHex,
  publicKeyToBytes,
  publicKeyToHex,
  publicKeyToMultikey,
  publicKeyToPem,
} from '../../src/keys/index.ts'
import { refusal } from '../support/errors.js'
import { DID, documentOf, resolverOf } from './documents.js'

const [p256, other, ed, rsa, stranger] = await Promise.all(
  ['ES256', 'ES256', 'EdDSA', 'RS256', 'ES256K'].map((alg) => generateSigner(alg)),
)
// The private key 1, whose addresses are well known.
const k1 = createSigner(privateKeyFromHex('secp256k1', '1'.padStart(64, '0')))
const ADDRESS = '0x7E5F4552091A69125d5DfCb7b8C2659029395Bdf'
const BITCOIN = 'bip122:000000000019d6689c085ae165831e93'

async function check(document, signer, header = {}, purpose = 'assertionMethod') {
  const jws = decodeJws(await signJws('hello', signer, header))
  return checkSignedByDid(jws, DID, purpose, { resolver: resolverOf(document) })
}

describe('the key that a token names', () => {
  const document = documentOf([p256, other])

  it.each([`${DID}#k2`, '#k2', 'k2', undefined])('is found from kid %s', async (kid) => {
    expect((await check(document, other, { kid })).method.id).toBe(`${DID}#k2`)
  })

  it.each([
    ['#k1', `${DID}#k1`, `${DID}#k1`],
    [`${DID}#k1`, '#k1', '#k1'],
    ['#k1', '#k1', `${DID}#k1`],
  ])('is found as %s, listed as %s, under kid %s (field fault 2)', async (id, listed, kid) => {
    const relative = documentOf([{ id, publicKeyJwk: p256.publicJwk }], { assertionMethod: [listed] })
    expect((await check(relative, p256, { kid })).method.id).toBe(id)
  })

  it('may be the bare DID only if one key qualifies (field fault 2)', async () => {
    const purposes = ['assertionMethod', 'authentication']
    expect((await check(documentOf([ed, p256]), p256, { kid: DID }, purposes)).jwk).toEqual(p256.publicJwk)
    await refusal(check(document, p256, { kid: DID }), 'KEY_NOT_FOUND', /must name one/)
  })

  it('is the only one tried (field fault 3)', () =>
    refusal(check(document, other, { kid: '#k1' }), 'INVALID_SIGNATURE'))
  it('must exist', () => refusal(check(document, p256, { kid: '#k9' }), 'KEY_NOT_FOUND'))
  it('must fit alg', () => refusal(check(document, ed, { kid: '#k1' }), 'ALGORITHM_MISMATCH'))

  it.each(['did:example:mallory#k1', `${DID}2#k1`, `${DID}?versionId=1#k1`])('must not be %s (field fault 3)', (kid) =>
    refusal(check(document, p256, { kid }), 'KEY_NOT_AUTHORIZED'),
  )

  it('must be listed for the purpose', async () => {
    const split = documentOf([p256, other], { assertionMethod: ['#k1'], authentication: ['#k2'] })
    await refusal(check(split, other, { kid: '#k2' }), 'KEY_NOT_AUTHORIZED', /assertionMethod/)
    await refusal(check(split, other), 'INVALID_SIGNATURE')
    await refusal(check(split, p256, {}, 'capabilityInvocation'), 'KEY_NOT_AUTHORIZED')
    await refusal(check(split, p256, {}, 'verificationMethod'), 'INVALID_ARGUMENT')
  })

  it('must not share its id with another key', async () => {
    const twice = documentOf([p256, { id: '#k1', publicKeyJwk: other.publicJwk }])
    await refusal(check(twice, p256, { kid: '#k1' }), 'INVALID_DID_DOCUMENT')
  })

  it.each([{ use: 'enc' }, { alg: 'ES384' }, { key_ops: ['deriveKey'] }])('must not be marked %j', (marks) =>
    refusal(check(documentOf([{ publicKeyJwk: { ...p256.publicJwk, ...marks } }]), p256), 'ALGORITHM_MISMATCH'),
  )

  it.each(['revoked', 'expires'])('must not have a past %s', async (name) => {
    const until = (date) => documentOf([{ publicKeyJwk: p256.publicJwk, [name]: date }])
    await refusal(check(until('2020-01-01T00:00:00Z'), p256, { kid: '#k1' }), 'KEY_NOT_AUTHORIZED')
    await refusal(check(until('2020-01-01T00:00:00Z'), p256), 'ALGORITHM_MISMATCH', /no usable/)
    expect((await check(until('2999-01-01T00:00:00Z'), p256)).jwk).toEqual(p256.publicJwk)
  })
})

describe('a token without kid', () => {
  it('is not spoilt by keys that are unreadable or off their curve', async () => {
    const offCurve = { publicKeyJwk: { ...p256.publicJwk, y: p256.publicJwk.x } }
    const document = documentOf([{ publicKeyMultibase: 'zzz' }, { publicKeyPem: 'no' }, offCurve, p256])
    expect((await check(document, p256)).method.id).toBe(`${DID}#k4`)
  })

  it('causes a bounded number of checks', () =>
    refusal(check(documentOf(Array(33).fill(other)), p256), 'LIMIT_EXCEEDED'))
})

describe('what no DID can sign', () => {
  it.each([
    [{ alg: 'none' }, 'UNSUPPORTED_ALGORITHM'],
    [{ alg: 'BIP340' }, 'UNSUPPORTED_ALGORITHM'],
    [{ alg: 'ES256', crit: ['x'], x: 1 }, 'UNSUPPORTED_CRITICAL_HEADER'],
    [{ alg: 'ES256', crit: ['b64'], b64: false }, 'UNSUPPORTED_CRITICAL_HEADER'],
  ])('%j is refused before any look-up', async (header, code) => {
    const resolver = resolverOf(documentOf([p256]))
    const jws = decodeJws(`${encodeBase64url(JSON.stringify(header))}.e30.`)
    await refusal(checkSignedByDid(jws, DID, 'assertionMethod', { resolver }), code)
    expect(resolver.calls).toBe(0)
  })

  it.each(['HS256', 'HS384', 'HS512'])('%s is refused, keyed by the public key or by a listed secret', async (alg) => {
    const pem = publicKeyToPem(rsa.publicJwk)
    const document = documentOf([{ publicKeyPem: pem }, { publicKeyJwk: { kty: 'oct', k: encodeBase64url(pem) } }])
    await refusal(check(document, createHmacKey(pem, alg)), 'UNSUPPORTED_ALGORITHM')
  })
})

describe('the answer of a resolver', () => {
  const find = (result, did = DID) =>
    findDidKeys(did, { purpose: 'assertionMethod' }, { resolver: { resolve: async () => result } })
  const didDocument = documentOf([p256])

  it('must not be a deactivated DID', () =>
    refusal(find({ didDocument, didDocumentMetadata: { deactivated: true } }), 'DID_DEACTIVATED'))
  it('must be about the DID', () => refusal(find({ didDocument }, 'did:example:bob'), 'DID_RESOLUTION_FAILED'))
  it('must be free of errors', () =>
    refusal(find({ didDocument, didResolutionMetadata: { error: 'notFound' } }), 'DID_RESOLUTION_FAILED', /notFound/))
  it('is not sought for a DID URL', () => {
    const id = `${DID}?versionId=1`
    return refusal(find({ didDocument: { ...didDocument, id } }, id), 'DID_RESOLUTION_FAILED', /INVALID_DID/)
  })
})

describe('older key forms', () => {
  const edBytes = publicKeyToBytes(ed.publicJwk)
  const uncompressed = publicKeyToHex(k1.publicJwk, { compressed: false })

  it.each([
    ['uncompressed publicKeyHex', k1, { type: 'Secp256k1VerificationKey2018', publicKeyHex: uncompressed }],
    ['publicKeyHex', p256, { type: 'EcdsaSecp256r1VerificationKey2019', publicKeyHex: publicKeyToHex(p256.publicJwk) }],
    ['publicKeyBase58', ed, { type: 'Ed25519VerificationKey2018', publicKeyBase58: base58.encode(edBytes) }],
    [
      'publicKeyBase64',
      ed,
      { type: 'ED25519SignatureVerification', publicKeyBase64: Buffer.from(edBytes).toString('base64') },
    ],
    ['a Multikey', ed, { type: 'Ed25519VerificationKey2020', publicKeyMultibase: publicKeyToMultikey(ed.publicJwk) }],
    ['bare multibase', ed, { type: 'Ed25519VerificationKey2020', publicKeyMultibase: `z${base58.encode(edBytes)}` }],
    ['publicKeyPem', rsa, { type: 'RsaVerificationKey2018', publicKeyPem: publicKeyToPem(rsa.publicJwk) }],
    ['the curve name P-256K', k1, { publicKeyJwk: { ...k1.publicJwk, crv: 'P-256K' } }],
    [
      'a Solana account',
      ed,
      { blockchainAccountId: `solana:4sGjMW1sUnHzSxGspuhpqLDx6wiyjNtZ:${base58.encode(edBytes)}` },
    ],
  ])('reads %s', async (_, signer, method) => {
    expect((await check(documentOf([method]), signer)).jwk).toEqual(signer.publicJwk)
    await refusal(check(documentOf([method]), await generateSigner(signer.alg)), 'INVALID_SIGNATURE')
  })

  it('refuses a Multikey of another kind than its method says', () => {
    const method = { type: 'Ed25519VerificationKey2020', publicKeyMultibase: publicKeyToMultikey(p256.publicJwk) }
    return refusal(check(documentOf([method]), p256, { kid: '#k1' }), 'INVALID_KEY')
  })
})

describe('the publicKey array', () => {
  const publicKey = documentOf([p256, other]).verificationMethod

  it('asserts with any key, but authenticates only with those listed', async () => {
    const document = { id: DID, publicKey, authentication: [`${DID}#k2`] }
    expect((await check(document, p256)).method.id).toBe(`${DID}#k1`)
    expect((await check(document, other, {}, 'authentication')).method.id).toBe(`${DID}#k2`)
    await refusal(check(document, p256, { kid: '#k1' }, 'authentication'), 'KEY_NOT_AUTHORIZED')
    await refusal(check(document, p256, {}, 'capabilityInvocation'), 'KEY_NOT_AUTHORIZED')
  })

  it('follows a reference of the form { type, publicKey }', async () => {
    const document = { id: DID, publicKey, authentication: [{ type: 'SignatureAuthentication2018', publicKey: '#k2' }] }
    expect((await check(document, other, {}, 'authentication')).method.id).toBe(`${DID}#k2`)
    await refusal(check(document, p256, { kid: '#k1' }, 'authentication'), 'KEY_NOT_AUTHORIZED')
  })

  it.each([{ assertionMethod: [] }, { capabilityInvocation: ['#k1'] }, { verificationMethod: publicKey }])(
    'implies nothing in a newer document (%#)',
    (newer) => refusal(check({ id: DID, publicKey, ...newer }, p256), 'KEY_NOT_AUTHORIZED'),
  )
})

describe('a method that gives only an address', () => {
  const compressed = publicKeyToBytes(k1.publicJwk)
  const accounts = [
    { ethereumAddress: ADDRESS.toLowerCase() },
    { blockchainAccountId: `eip155:1:${ADDRESS}` },
    { blockchainAccountId: `${ADDRESS}@eip155:1` },
    { blockchainAccountId: `${BITCOIN}:1BgGZ9tcN4rm9KBzDn7KprQz87SZ26SAMH` },
    { blockchainAccountId: `${BITCOIN}:1EHNa6Q4Jz2uvNExL497mE43ikXhwF6kZm` },
    { blockchainAccountId: `${BITCOIN}:bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4` },
    { blockchainAccountId: `cosmos:cosmoshub-4:${bech32.encode('cosmos', bech32.toWords(p2pkh(compressed).hash))}` },
  ]

  describe.each(['ES256K', 'ES256K-R'])('under %s', (alg) => {
    it.each(accounts)('takes the owner of %j and nobody else', async (account) => {
      const document = documentOf([p256, { type: 'EcdsaSecp256k1RecoveryMethod2020', ...account }])
      expect(await check(document, k1, { alg })).toMatchObject({ jwk: k1.publicJwk, method: { id: `${DID}#k2` } })
      await refusal(check(document, stranger, { alg }), 'INVALID_SIGNATURE')
      await refusal(check(document, stranger, { alg, kid: '#k2' }), 'INVALID_SIGNATURE')
    })
  })

  it.each([`${BITCOIN}:${p2sh(p2wpkh(compressed)).address}`, `tezos:main:${ADDRESS}`, '', 'eip155:1:'])(
    'takes nobody for %j',
    (blockchainAccountId) => refusal(check(documentOf([{ blockchainAccountId }]), k1), 'INVALID_SIGNATURE'),
  )

  it('signs under no other algorithm', () =>
    refusal(check(documentOf([accounts[0]]), p256, { kid: '#k1' }), 'ALGORITHM_MISMATCH', /ES256K/))

  it('has no key to look up', () => {
    const resolver = resolverOf(documentOf([accounts[0]]))
    return refusal(findDidKeys(DID, { purpose: 'assertionMethod' }, { resolver }), 'KEY_NOT_FOUND', /address/)
  })
})

it('checks a detached, unencoded signature', async () => {
  const payload = Uint8Array.of(0xff, 0, 0x2e)
  const jws = await createJws(payload, { signer: ed }, { detached: true, unencoded: true })
  const lookup = { resolver: resolverOf(documentOf([ed])) }
  const checkOver = (given) =>
    checkSignedByDid(decodeSignatures(jws, { payload: given })[0], DID, 'assertionMethod', lookup)
  expect((await checkOver(payload)).jwk).toEqual(ed.publicJwk)
  await refusal(checkOver('other'), 'INVALID_SIGNATURE')
})
