import { AutonymError } from '../../../core/errors.ts'
import { fetchWebvhRecord } from '../../../did/methods/webvh/record.ts'
import { createDid, updateDid } from '../../../did/write.ts'
import { createSigner } from '../../../keys/signer.ts'
import { SoftwareKeyStore } from '../../../keys/stores/software.ts'
import { type Anchor, type AnchorContext, changesOf, servicesOf } from './anchor.ts'

/** The name follows from the phrase, so that a recovery finds the log. */
function urlOf({ server, recovery }: AnchorContext): string {
  if (server === undefined) throw new AutonymError('ENDPOINT_NOT_CONFIGURED', 'a did:webvh needs a server to host it')
  return `${server}/dids/${recovery.mailbox.slice(0, 16)}`
}

/** Each version is signed by a key that only the phrase gives and that has never been used. */
function writeOptions({ recovery, options }: AnchorContext) {
  const updateKey = (version: number) => createSigner(recovery.key('webvh', 'Ed25519', version))
  return { ...options, keyStore: new SoftwareKeyStore(), publish: true, webvh: { updateKey, ttl: 60 } }
}

export const anchor: Anchor = {
  async create(context, { signing }) {
    const options = writeOptions(context)
    const { id: keyId } = await options.keyStore.import(signing)
    return createDid('webvh', { ...options, keyId, url: urlOf(context), services: servicesOf(context) })
  },
  load: async (context) => fetchWebvhRecord(urlOf(context), writeOptions(context)),
  async change(context, record, change) {
    const changes = changesOf(change)
    return changes ? updateDid(record, changes, writeOptions(context)) : record
  },
}
