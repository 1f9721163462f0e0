import assert from 'node:assert/strict'
import { AsnConvert } from '@peculiar/asn1-schema'
import { Certificate } from '@peculiar/asn1-x509'
import * as keys from 'autonym/keys'
import { certificatesToPem, readCertificates, validateChain } from 'autonym/x509'
import { decodeBase58, encodeMultibase } from '../../../dist/core/multiformats.js'
import { signCertificate } from '../../../dist/keys/x509/signature.js'
import { unlessRefused } from '../checks.js'
import { authority, certified, keyOf, root } from '../parties.js'

const MAX_BASE58_BYTES = 2048
const DATA = new Uint8Array(64).fill(1)
export const rsaKey = { ...(await keys.generatePrivateKey('RSA')) }
const CURVE_KEYS = ['P-256', 'secp256k1', 'Ed25519', 'X25519'].map((type) => keyOf('sample', type))

/** A key that was accepted must be usable, or be refused with a code there. */
async function usesPublic(jwk) {
  keys.jwkThumbprint(jwk)
  for (const write of [keys.publicKeyToPem, keys.publicKeyToMultikey, keys.publicKeyToBytes])
    await unlessRefused(() => write(jwk))
  for (const alg of ['ES256', 'ES256K', 'EdDSA', 'PS256']) {
    assert.ok(!(await unlessRefused(() => keys.verifySignature(alg, jwk, DATA, DATA))))
  }
  return true
}

async function usesPrivate(jwk) {
  const signature = await unlessRefused(() =>
    keys.createSigner(jwk, jwk?.kty === 'RSA' ? 'PS256' : undefined).sign(DATA),
  )
  return (await unlessRefused(() => keys.createDecrypter(jwk))) ?? signature
}

/** Changes the bytes inside PEM, and leaves the armour whole. */
async function changedPem(pem, change) {
  const [, begin, body, end] = /^(-.*-\n)([^-]+)(-.*)$/s.exec(pem.trim().replace(/\r/g, '')) ?? []
  const der = await change(new Uint8Array(Buffer.from(body, 'base64')), { isFlat: true })
  return `${begin}${Buffer.from(der).toString('base64')}\n${end}`
}

export async function changedMultikey(multikey, change) {
  const bytes = await change(decodeBase58(multikey.slice(1), 'it'), { isFlat: true })
  return encodeMultibase(bytes.subarray(0, MAX_BASE58_BYTES))
}

const jwks = () =>
  [...CURVE_KEYS, rsaKey].flatMap((key) => [
    async (change) => usesPublic(keys.parsePublicJwk(await change({ ...keys.toPublicJwk(key), kid: 'k' }))),
    async (change) => usesPrivate(await change(key)),
  ])

const encodedKeys = () =>
  [...CURVE_KEYS, rsaKey].flatMap((key) => {
    const publicJwk = keys.toPublicJwk(key)
    const [publicPem, privatePem, multikey] = [
      keys.publicKeyToPem(publicJwk),
      keys.privateKeyToPem(key),
      keys.publicKeyToMultikey(publicJwk),
    ]
    return [
      async (change) => usesPublic(keys.publicKeyFromPem(await change(publicPem))),
      async (change) => usesPublic(keys.publicKeyFromPem(await changedPem(publicPem, change))),
      async (change) => usesPrivate(keys.privateKeyFromPem(await changedPem(privatePem, change))),
      async (change) => usesPublic(keys.publicKeyFromMultikey(await change(multikey))),
      async (change) => usesPublic(keys.publicKeyFromMultikey(await changedMultikey(multikey, change))),
      ...(key.kty === 'RSA'
        ? []
        : [
            async (change) =>
              usesPrivate(keys.privateKeyFromMultikey(await changedMultikey(keys.privateKeyToMultikey(key), change))),
          ]),
    ]
  })

function derOf(tag, content) {
  const { length } = content
  const head = length < 0x80 ? [length] : length < 0x100 ? [0x81, length] : [0x82, length >> 8, length]
  return Buffer.concat([Uint8Array.of(tag, ...head), content])
}

function certificates() {
  const [leaf] = certified.certificates
  const options = { trustAnchors: [root] }
  const { tbsCertificateRaw, signatureAlgorithm } = AsnConvert.parse(Buffer.from(leaf, 'base64'), Certificate)
  const algorithm = Buffer.from(AsnConvert.serialize(signatureAlgorithm))
  const [{ key, subject, uris }] = readCertificates(leaf)
  async function resigned(change) {
    const body = await change(new Uint8Array(tbsCertificateRaw), { isFlat: true })
    const signature = derOf(3, Buffer.concat([Uint8Array.of(0), Buffer.from(await signCertificate(body, authority))]))
    return validateChain([derOf(0x30, Buffer.concat([body, algorithm, signature])).toString('base64')], options)
  }
  return [
    resigned,
    resigned,
    async (change) => readCertificates(await change(certificatesToPem([leaf, root]))),
    async (change) => validateChain(await change([leaf, root]), options),
    async (change) => validateChain([leaf], { trustAnchors: [await changedPem(certificatesToPem([root]), change)] }),
    async (change) => {
      const der = await change(new Uint8Array(Buffer.from(leaf, 'base64')), { isFlat: true })
      const chain = await validateChain([Buffer.from(der).toString('base64')], options)
      assert.deepEqual([chain.key, chain.subject, chain.uris], [key, subject, uris])
      return true
    },
  ]
}

export const KEY_TARGETS = { jwk: jwks, 'pem-multikey': encodedKeys, x509: certificates }
