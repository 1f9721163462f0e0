// Uses each library of dist/vendor through the built package, in Node and in a browser alike.

import { bbsIdentity, generateBbsKey } from '../../dist/credentials/formats/data-integrity/index.js'
import { findSchemaFault, matchDefinition } from '../../dist/credentials/index.js'
import { createDid } from '../../dist/did/index.js'
import { didKeyIdentity, generateSigner, issue, present, resolve, verify } from '../../dist/index.js'
import { SoftwareKeyStore } from '../../dist/keys/index.js'
import { createCertificate } from '../../dist/keys/x509/index.js'
import { readQrCode } from '../../dist/wallet/index.js'

export async function useEach(picture) {
  const [issuer, holder] = [didKeyIdentity(await generateSigner()), didKeyIdentity(await generateSigner())]
  const challenge = { audience: 'https://shop.example', nonce: 'n-1' }
  const validUntil = new Date(Date.now() + 86_400_000)
  const rootSigner = await generateSigner()
  const root = await createCertificate({ subject: { CN: 'Root', C: 'DE' }, isAuthority: true, validUntil }, rootSigner)
  const leaf = { subject: { CN: 'Signer', C: 'DE' }, key: issuer.signer.publicJwk, issuer: root, validUntil }
  const certificates = [await createCertificate(leaf, rootSigner)]

  async function errorsOf(content, options) {
    const credential = await issue({ issuer, type: 'Degree', claims: { name: 'Ada' }, holder: holder.id, ...content })
    return (await verify(await present(credential, { holder, ...challenge }), { ...challenge, ...options })).errors
  }
  const keyStore = new SoftwareKeyStore()
  const fields = [{ path: ['$..name'] }]
  const definition = { id: 'a', input_descriptors: [{ id: 'b', constraints: { fields } }] }
  const credential = await issue({ issuer, type: 'Degree', claims: { name: 'Ada' } })
  const held = { ...(await verify(credential)), credential }
  const ipfs = { getRecord() {}, putRecord() {}, getBlock() {}, putBlock() {} }
  return {
    jsonld: await errorsOf({ format: 'ldp_vc' }),
    bbs: await errorsOf({ format: 'ldp_vc', issuer: await bbsIdentity(await generateBbsKey()) }),
    mdoc: await errorsOf({ format: 'mso_mdoc', issuer: { ...issuer, certificates } }, { trustAnchors: [root] }),
    cbor: await errorsOf({ format: 'vc+cose' }),
    pattern: await findSchemaFault({ pattern: '^a+$' }, 'b'),
    path: (await matchDefinition(definition, [held])).map(({ paths }) => paths),
    address: (await createDid('pkh', { keyStore })).did,
    contract: (await resolve(`did:ethr:0x${'1'.repeat(40)}`)).didResolutionMetadata.error,
    name: (await createDid('ipid', { keyStore, ipid: { ipfs } })).did,
    picture: await readQrCode(Uint8Array.from(picture)),
  }
}
