import { createDid, fetchWebvhRecord, updateDid } from '../../../src/did/index.ts'
import { deriveKey } from '../../../src/keys/hd.ts'
import { createSigner } from '../../../src/keys/signer.ts'
import { SoftwareKeyStore } from '../../../src/keys/stores/software.ts'

export async function createAndUpdate(url) {
  const seed = crypto.getRandomValues(new Uint8Array(32))
  const webvh = { updateKey: (version) => createSigner(deriveKey(seed, 'Ed25519', `m/${version}'`)) }
  const options = { allowLocal: 'loopback', publish: true, webvh }
  await createDid('webvh', { ...options, url, keyStore: new SoftwareKeyStore() })

  const keyStore = new SoftwareKeyStore()
  const record = await fetchWebvhRecord(url, { ...options, keyStore })
  const addKeys = [{ keyId: (await keyStore.generate('ES256')).id, relationships: ['assertionMethod'] }]
  return (await updateDid(record, { addKeys, removeKeys: ['key-1'] }, { ...options, keyStore })).did
}
