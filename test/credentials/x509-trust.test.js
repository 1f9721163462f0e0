import { beforeAll, describe, expect, it } from 'vitest'
import { keyUriOf } from '../../src/credentials/binding.ts'
import { signTokenStatusList } from '../../src/credentials/index.ts'
import { didKeyIdentity } from '../../src/did/index.ts'
import { issue, verify } from '../../src/index.ts'
import { decodeJwt, signJwt } from '../../src/jose/index.ts'
import { generateSigner } from '../../src/keys/index.ts'
import { readCertificates } from '../../src/keys/x509/index.ts'
import { certifiedIssuer, certify, createRoot, inDays } from '../support/certificates.js'
import { listen } from '../support/http.js'

let root, issuer, holder, trustAnchors
beforeAll(async () => {
  root = await createRoot()
  issuer = await certifiedIssuer(await certify(root, { name: 'Middle', isAuthority: true }))
  holder = didKeyIdentity(await generateSigner())
  trustAnchors = [root.certificate]
})

const UNTRUSTED = { valid: false, errors: [{ code: 'UNTRUSTED_ISSUER' }] }
const nameOfKey = ({ signer }) => keyUriOf(signer.publicJwk)

describe.each(['dc+sd-jwt', 'mso_mdoc'])('certificates in %s', (format) => {
  const from = (issuer, status) =>
    issue({ issuer, status, format, type: 'Degree', claims: { degree: 'Physics' }, holder: holder.id })

  it('are trusted under their anchor, whose authorities are reported', async () => {
    const result = await verify(await from(issuer), { trustAnchors })
    expect(result).toMatchObject({ valid: true, issuer: issuer.id, checks: { trust: 'passed' } })
    expect(result.authorities.aki).toContain(readCertificates(root.certificate)[0].subjectKeyId)
    expect(await verify(await from(issuer), { trustAnchors: [] })).toMatchObject(UNTRUSTED)
  })

  it('prove only the key without an anchor', async () => {
    const result = await verify(await from(issuer))
    expect(result).toMatchObject({ valid: true, issuer: nameOfKey(issuer), checks: { trust: 'skipped' } })
    expect(result.authorities).toBeUndefined()
  })

  it('do not lend a name to whoever writes it into one', async () => {
    for (const parent of [undefined, await createRoot()]) {
      const forged = await from(
        await certifiedIssuer(parent, {
          dnsNames: ['issuer.example'],
          uris: [issuer.id, nameOfKey(issuer), holder.id],
        }),
      )
      const trustedIssuers = [issuer.id, 'CN=Signer,C=DE', nameOfKey(issuer), nameOfKey(root), holder.id]
      const trustedKeys = [{ ...issuer.signer.publicJwk, iss: issuer.id }]
      for (const options of [{ trustedIssuers }, { trustAnchors }, { trustedIssuers, trustAnchors }, { trustedKeys }]) {
        expect(await verify(forged, options)).toMatchObject(UNTRUSTED)
      }
    }
  })

  it('do not let an anchor speak for a DID or for another key', async () => {
    const uris = [holder.id, nameOfKey(holder)]
    const credential = await from(await certifiedIssuer(root, { uris }))
    expect(await verify(credential, { trustAnchors, trustedIssuers: uris })).toMatchObject(UNTRUSTED)
    expect((await verify(credential, { trustAnchors })).issuer).toBe('CN=Signer,C=DE')
  })

  it('count beside trustedIssuers only where the issuer or the anchor is listed', async () => {
    const credential = await from(issuer)
    expect(await verify(credential, { trustAnchors, trustedIssuers: ['https://other.example'] })).toMatchObject(
      UNTRUSTED,
    )
    for (const name of [issuer.id, nameOfKey(root), nameOfKey(issuer)]) {
      expect((await verify(credential, { trustAnchors, trustedIssuers: [name] })).valid).toBe(true)
    }
  })

  it('are not needed for a trusted key', async () => {
    const key = issuer.signer.publicJwk
    expect((await verify(await from(issuer), { trustedKeys: [key] })).checks.trust).toBe('passed')
    const named = await verify(await from(issuer), { trustedKeys: [{ ...key, iss: issuer.id }] })
    expect(named).toMatchObject({ valid: true, issuer: issuer.id })
  })

  it('take a status list from the same issuer only', async () => {
    async function statusUnder(signer, x5c) {
      const server = await listen(async (_, response) => {
        const list = decodeJwt(await signTokenStatusList({ uri: server.url, issuer, size: 8, revoked: [1] }))
        response.end(await signJwt(list.payload, signer, { typ: list.header.typ, x5c }))
      })
      const credential = await from(issuer, { uri: server.url, index: 1 })
      const { errors } = await verify(credential, { trustAnchors, allowLocal: true })
      await server.close()
      return errors[0].code
    }
    const [renewed, impostor] = [await certifiedIssuer(root), await certifiedIssuer(undefined)]
    const neighbour = await certifiedIssuer(root, { id: 'https://other.example' })
    expect(await statusUnder(issuer.signer)).toBe('REVOKED')
    expect(await statusUnder(renewed.signer, renewed.certificates)).toBe('REVOKED')
    expect(await statusUnder(impostor.signer, impostor.certificates)).toBe('STATUS_UNAVAILABLE')
    expect(await statusUnder(neighbour.signer, neighbour.certificates)).toBe('STATUS_UNAVAILABLE')
  })

  it('say why a chain does not hold', async () => {
    const credential = await from(await certifiedIssuer(root, { validUntil: inDays(1) }))
    const { errors } = await verify(credential, { trustAnchors, now: inDays(2) })
    expect(errors.at(-1)).toMatchObject({ code: 'UNTRUSTED_ISSUER', message: expect.stringContaining('expired at') })
  })
})

describe('iss beside x5c', () => {
  const signed = async (iss, { signer, certificates }, typ = 'dc+sd-jwt') =>
    `${await signJwt({ iss, vct: 'Degree' }, signer, { typ, x5c: certificates })}${typ === 'JWT' ? '' : '~'}`

  it('counts where the certificate has its host', async () => {
    const host = await certify(root, { dnsNames: ['a.example'] })
    expect((await verify(await signed('https://a.example/x', host), { trustAnchors })).issuer).toBe(
      'https://a.example/x',
    )
    const posing = await signed('https://b.example', host)
    expect((await verify(posing, { trustAnchors })).issuer).toBe('https://a.example')
    expect(await verify(posing, { trustAnchors, trustedIssuers: ['https://b.example'] })).toMatchObject(UNTRUSTED)
  })

  it('has to list the key if it is a DID', async () => {
    expect((await verify(await signed(holder.id, issuer), { trustAnchors })).errors).toMatchObject([
      { code: 'KEY_NOT_AUTHORIZED' },
    ])
  })

  it('is not taken on the word of an unanchored certificate in a plain JWT', async () => {
    const token = await signed(issuer.id, issuer, 'JWT')
    expect((await verify(token, { trustAnchors })).valid).toBe(true)
    expect((await verify(token, { trustedIssuers: [issuer.id] })).checks.signature).toBe('failed')
  })

  it('is refused under the certificate of another key', async () => {
    const token = await signed(issuer.id, { ...issuer, signer: holder.signer })
    expect((await verify(token, { trustAnchors })).errors).toMatchObject([{ code: 'INVALID_SIGNATURE' }])
  })
})
