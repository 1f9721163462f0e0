import assert from 'node:assert/strict'
import { createCipheriv } from 'node:crypto'
import { createJWT, verifyJWT } from 'autonym'
import { createJws, decryptJwe, encryptJwe, signJwt, verifyJws, verifyJwtWithKey } from 'autonym/jose'
import { createDecrypter } from 'autonym/keys'
import { toJson } from '../hostile.js'
import { base64url, sha256 } from '../layers.js'
import { CHALLENGE, edwards, issuer, keyOf, offline, signers } from '../parties.js'
import { rsaKey } from './keys.js'

const PAYLOAD = '{"message":"hello"}'
const { signer } = issuer

function isUnchanged(bytes) {
  assert.equal(Buffer.from(bytes).toString(), PAYLOAD)
  return true
}

async function signatures() {
  const party = { signer, header: { kid: 'one', cty: 'json' } }
  const open = { ...party, unprotectedHeader: { note: 'a' } }
  const samples = await Promise.all([
    createJws(PAYLOAD, party),
    createJws(PAYLOAD, party, { unencoded: true }),
    createJws(PAYLOAD, open, { form: 'flattened' }),
    createJws(PAYLOAD, [{ signer: edwards.signer }, open], { form: 'general' }),
  ])
  const detached = await createJws(PAYLOAD, party, { detached: true })
  const now = Math.floor(Date.now() / 1000)
  const claims = {
    iss: issuer.id,
    sub: 'a',
    aud: CHALLENGE.audience,
    nonce: CHALLENGE.nonce,
    iat: now,
    nbf: now,
    exp: now + 86_400,
  }
  const [jwt, didJwt] = [
    await signJwt(claims, signer, { typ: 'JWT' }),
    await createJWT(claims, { issuer: issuer.id, signer }),
  ]
  const unsigned = (sample) => async (change) =>
    isUnchanged((await verifyJws(await change(sample), signer.publicJwk)).payload)
  return [
    ...[...samples, toJson(samples[3])].map(unsigned),
    async (change) =>
      isUnchanged((await verifyJws(await change(detached), signer.publicJwk, { payload: PAYLOAD })).payload),
    async (change) => verifyJws(await change(samples[0], { signers }), signer.publicJwk),
    async (change) => {
      const [header, payload, signature] = (await change(samples[0], { signers })).split('.')
      return verifyJws(
        { payload, signatures: [{ protected: header, header: { note: 'a' }, signature }] },
        signer.publicJwk,
      )
    },
    async (change) => verifyJwtWithKey(await change(jwt, { signers }), signer.publicJwk, CHALLENGE),
    async (change) => verifyJWT(await change(didJwt, { signers }), { audience: CHALLENGE.audience, ...offline }),
  ]
}

async function encryptions() {
  const secret = new Uint8Array(sha256('secret'))
  const [nist, montgomery, rsa] = [keyOf('jwe'), keyOf('jwe', 'X25519'), rsaKey].map((key) => createDecrypter(key))
  const extras = { unprotectedHeader: { note: 'a' }, aad: 'context' }
  const samples = [
    [nist, await encryptJwe(PAYLOAD, { key: nist.publicJwk, alg: 'ECDH-ES' }, { header: { apu: 'YQ', apv: 'Yg' } })],
    [montgomery, await encryptJwe(PAYLOAD, { key: montgomery.publicJwk }, { form: 'flattened', ...extras })],
    [rsa, await encryptJwe(PAYLOAD, { key: rsa.publicJwk }, { enc: 'A128CBC-HS256' })],
    [
      nist,
      await encryptJwe(PAYLOAD, [{ key: montgomery.publicJwk }, { key: nist.publicJwk, kid: 'k' }], {
        form: 'general',
      }),
    ],
    [secret, await encryptJwe(PAYLOAD, { key: secret })],
  ]
  /** The tag covers the header, so a changed one is encrypted under again. */
  async function underNewHeader(change) {
    const header = base64url(await change(toJson({ alg: 'dir', enc: 'A256GCM', kid: 'k', cty: 'json' })))
    const iv = crypto.getRandomValues(new Uint8Array(12))
    const cipher = createCipheriv('aes-256-gcm', secret, iv).setAAD(Buffer.from(header))
    const parts = [iv, Buffer.concat([cipher.update(PAYLOAD), cipher.final()]), cipher.getAuthTag()]
    return isUnchanged((await decryptJwe([header, '', ...parts.map(base64url)].join('.'), secret)).plaintext)
  }
  return [
    ...samples.map(
      ([key, jwe]) =>
        async (change) =>
          isUnchanged((await decryptJwe(await change(jwe), key)).plaintext),
    ),
    underNewHeader,
  ]
}

export const JOSE_TARGETS = { jws: signatures, jwe: encryptions }
