import { z } from 'zod'
import { DID_CONTEXT, type DidDocument, RELATIONSHIPS, type VerificationMethod } from '../../document.ts'
import { ENCODED_HASH } from './hashes.ts'

// Sidetree 1.0.1, "DID State Patches". A node discards a patch that breaks these rules.
const id = z.string().regex(/^[\w-]{1,50}$/, 'expected 1 to 50 base64url characters')
const jsonObject = z.record(z.string(), z.unknown())
const isUnique = (values: unknown[]): boolean => new Set(values).size === values.length
const withUniqueIds = <Entry extends { id: string }>(entry: z.ZodType<Entry>) =>
  z.array(entry).refine((entries) => isUnique(entries.map((one) => one.id)), 'expected each id once')

const publicKey = z.strictObject({
  id,
  type: z.string(),
  controller: z.string().optional(),
  publicKeyJwk: jsonObject,
  purposes: z.array(z.enum(RELATIONSHIPS)).refine(isUnique, 'expected each purpose once').optional(),
})
const service = z.strictObject({
  id,
  type: z.string().max(30),
  serviceEndpoint: z.union([z.string().refine((text) => URL.canParse(text), 'expected a URI'), jsonObject], {
    error: 'expected a URI or an object',
  }),
})
const [publicKeys, services] = [withUniqueIds(publicKey), withUniqueIds(service)]
const content = z.strictObject({ publicKeys: publicKeys.optional(), services: services.optional() })

const patch = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('replace'), document: content }),
  z.strictObject({ action: z.literal('add-public-keys'), publicKeys }),
  z.strictObject({ action: z.literal('remove-public-keys'), ids: z.array(id) }),
  z.strictObject({ action: z.literal('add-services'), services }),
  z.strictObject({ action: z.literal('remove-services'), ids: z.array(id) }),
])

export const encodedHash = z.string().regex(ENCODED_HASH, 'expected a SHA-256 multihash in base64url')
export const deltaSchema = z.strictObject({ patches: z.array(patch), updateCommitment: encodedHash })

export type IonKey = z.infer<typeof publicKey>
export type IonService = z.infer<typeof service>
/** The keys and services of a DID, as Sidetree keeps them. */
export type Content = z.infer<typeof content>
export type Patch = z.infer<typeof patch>
export type Delta = z.infer<typeof deltaSchema>

export function applyPatches(start: Content, patches: readonly Patch[]): Content {
  return patches.reduce(applyPatch, start)
}

function applyPatch(current: Content, patch: Patch): Content {
  const { publicKeys = [], services = [] } = current
  switch (patch.action) {
    case 'replace':
      return patch.document
    case 'add-public-keys':
      return { services, publicKeys: overwrite(publicKeys, patch.publicKeys) }
    case 'remove-public-keys':
      return { services, publicKeys: publicKeys.filter(({ id }) => !patch.ids.includes(id)) }
    case 'add-services':
      return { publicKeys, services: overwrite(services, patch.services) }
    case 'remove-services':
      return { publicKeys, services: services.filter(({ id }) => !patch.ids.includes(id)) }
  }
}

function overwrite<Entry extends { id: string }>(entries: Entry[], added: Entry[]): Entry[] {
  return [...new Map([...entries, ...added].map((entry) => [entry.id, entry])).values()]
}

export function documentOf(did: string, { publicKeys = [], services = [] }: Content): DidDocument {
  const document: DidDocument = { id: did, '@context': [DID_CONTEXT, { '@base': did }] }
  if (services.length > 0) document.service = services.map((entry) => ({ ...entry, id: `#${entry.id}` }))
  for (const { id, controller = did, type, publicKeyJwk, purposes = [] } of publicKeys) {
    const method = { id: `#${id}`, controller, type, publicKeyJwk } as unknown as VerificationMethod
    document.verificationMethod = [...(document.verificationMethod ?? []), method]
    for (const purpose of purposes) document[purpose] = [...(document[purpose] ?? []), method.id]
  }
  return document
}
