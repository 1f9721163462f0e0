import { X509Certificate } from 'node:crypto'
import { beforeAll, describe, expect, it } from 'vitest'
import { certificatesToPem, createCertificate, readCertificates, validateChain } from '../../../src/keys/x509/index.ts'
import { certify, createRoot, inDays } from '../../support/certificates.js'

let root
beforeAll(async () => {
  root = await createRoot()
})

const validate = ({ certificates }, options) =>
  validateChain(certificates, { trustAnchors: [root.certificate], ...options })
const refusal = (code, text) => ({ code, message: expect.stringContaining(text) })

describe('createCertificate', () => {
  it.each([
    [{ subject: {} }, 'subject must have'],
    [{ subject: { commonName: 'x' } }, 'subject must have'],
    [{ subject: { C: 'Germany' } }, 'country code'],
    [{ validUntil: undefined }, 'validUntil'],
    [{ dnsNames: ['bücher.example'] }, 'ASCII'],
  ])('refuses %j', async (content, text) => {
    await expect(certify(root, content)).rejects.toMatchObject(refusal('INVALID_ARGUMENT', text))
  })

  it('refuses an issuer certificate of another key', async () => {
    const content = { subject: { CN: 'x' }, issuer: root.certificate, validUntil: inDays(1) }
    await expect(createCertificate(content, (await createRoot()).signer)).rejects.toThrow('certificate of the signer')
  })
})

describe('validateChain', () => {
  it('gives the names of the leaf and the authorities on the path', async () => {
    const middle = await certify(root, { name: 'Middle', isAuthority: true })
    const leaf = await certify(middle, { name: 'A, B', dnsNames: ['A.example'], uris: ['https://a.example'] })
    const stranger = await certify(await createRoot())
    const { fingerprint256 } = new X509Certificate(Buffer.from(leaf.certificate, 'base64'))
    expect(await validate({ certificates: [...leaf.certificates, stranger.certificate] })).toMatchObject({
      subject: 'CN=A\\, B,C=DE',
      dnsNames: ['a.example'],
      uris: ['https://a.example'],
      hash: Buffer.from(fingerprint256.replaceAll(':', ''), 'hex').toString('base64url'),
      authorityKeyIds: readCertificates([middle.certificate, root.certificate]).map((one) => one.subjectKeyId),
      anchor: { subject: 'CN=Root,C=DE' },
    })
  })

  it('takes anchors as PEM bundles, saved files and DER, and a pinned leaf', async () => {
    const leaf = await certify(root)
    const pem = certificatesToPem([(await createRoot()).certificate, root.certificate])
    const saved = Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le')
    for (const anchor of [pem, saved, Buffer.from(root.certificate, 'base64'), leaf.certificate]) {
      expect((await validate(leaf, { trustAnchors: [anchor] })).subject).toBe('CN=Signer,C=DE')
    }
  })

  it('refuses a chain that brings its own root, under the name of ours', async () => {
    const impostor = await createRoot()
    const certificates = [(await certify(impostor)).certificate, impostor.certificate]
    await expect(validate({ certificates })).rejects.toMatchObject({ code: 'UNTRUSTED_ISSUER' })
    await expect(validate({ certificates: [certificates[0], root.certificate] })).rejects.toThrow('is not signed by')
    await expect(validate(await certify(root), { trustAnchors: undefined })).rejects.toThrow('trust anchor')
  })

  it('refuses a changed certificate', async () => {
    const der = Buffer.from((await certify(root)).certificate, 'base64')
    der.write('Singer', der.indexOf('Signer'))
    await expect(validate({ certificates: [der.toString('base64')] })).rejects.toThrow('is not signed by')
  })

  it('holds every certificate to its dates, the anchor too', async () => {
    const leaf = await certify(root, { validUntil: inDays(2) })
    await expect(validate(leaf, { now: inDays(3) })).rejects.toMatchObject(refusal('EXPIRED', 'Signer'))
    await expect(validate(leaf, { now: inDays(-2) })).rejects.toMatchObject({ code: 'NOT_YET_VALID' })
    const lasting = await certify(root, { validUntil: inDays(900) })
    await expect(validate(lasting, { now: inDays(500) })).rejects.toMatchObject(refusal('EXPIRED', 'Root'))
  })

  it('holds authorities and signers to their roles', async () => {
    await expect(validate(await certify(await certify(root, { name: 'Leaf' })))).rejects.toThrow('must be a CA')
    await expect(validate(root)).rejects.toThrow('digitalSignature')
    const narrow = await certify(root, { name: 'Narrow', isAuthority: true, pathLength: 0 })
    await validate(await certify(narrow))
    const below = await certify(narrow, { name: 'Below', isAuthority: true })
    await expect(validate(await certify(below))).rejects.toThrow('at most 0 authorities')
    const forTls = await certify(root, { purposes: ['1.3.6.1.5.5.7.3.1'] })
    await expect(validate(forTls, { purposes: ['1.0.18013.5.1.2'] })).rejects.toThrow('extended key usages')
  })

  it.each([
    [undefined, 'MALFORMED'],
    [[], 'MALFORMED'],
    [['not base64'], 'MALFORMED'],
    [['MAA='], 'MALFORMED'],
    [Array(9).fill('MAA='), 'LIMIT_EXCEEDED'],
  ])('refuses the x5c %j', async (certificates, code) => {
    await expect(validate({ certificates })).rejects.toMatchObject({ code })
  })

  it('names an anchor that cannot be read', async () => {
    const failure = validate(await certify(root), { trustAnchors: [root.certificate, 'root.pem'] })
    await expect(failure).rejects.toMatchObject(refusal('INVALID_ARGUMENT', 'trustAnchors[1]'))
  })
})
