import { AutonymError } from '../../../core/errors.ts'
import { type JsonObject, ownMember } from '../../../core/json.ts'
import { signerFor } from '../../../keys/key-store.ts'
import type { Signer } from '../../../keys/signer.ts'
import type { WriteDidOptions } from '../../method.ts'
import { multihashOf } from '../multihash.ts'
import type { Version } from './log.ts'
import { usesPreRotation } from './parameters.ts'
import { multikeyOf } from './proof.ts'
import { nextSignerHashes } from './record.ts'

type References = Record<string, string>

export interface KeyPlan {
  signer: Signer
  /** `updateKeys` and `nextKeyHashes`, where the entry has to state them. */
  parameters: JsonObject
  /** The KeyStore references of update keys, with those made for this entry. */
  references: References
}

const hashOfKey = (signer: Signer): string => multihashOf(multikeyOf(signer))

/** Decides which key signs the next entry, and which keys that entry names. */
export async function planKeys(versions: Version[], known: References, options: WriteDidOptions): Promise<KeyPlan> {
  const references = { ...known }
  const newKey = async (version: number): Promise<Signer> => {
    if (options.webvh?.updateKey) return options.webvh.updateKey(version)
    const { id } = await options.keyStore.generate('EdDSA')
    const signer = await signerFor(options.keyStore, id)
    references[hashOfKey(signer)] = id
    return signer
  }

  const before = versions.at(-1)?.parameters
  const number = versions.length + 1
  const signer = before ? await authorizedSigner(versions, known, options) : await newKey(number)
  const wasCommitted = before !== undefined && usesPreRotation(before)
  const parameters: JsonObject = {}
  if (!before || wasCommitted) parameters.updateKeys = [multikeyOf(signer)]
  else if (options.webvh?.rotateUpdateKey) parameters.updateKeys = [multikeyOf(await newKey(number))]

  if (options.webvh?.preRotation ?? (!before || wasCommitted)) {
    const nextKeyHash = hashOfKey(await newKey(number + 1))
    if (nextKeyHash === hashOfKey(signer)) {
      throw new AutonymError('INVALID_ARGUMENT', 'with preRotation, updateKey must give another key for each version')
    }
    parameters.nextKeyHashes = [nextKeyHash]
  } else if (wasCommitted) parameters.nextKeyHashes = []
  return { signer, parameters, references }
}

async function authorizedSigner(versions: Version[], known: References, options: WriteDidOptions): Promise<Signer> {
  const { parameters } = versions.at(-1) as Version
  const hashes = nextSignerHashes(parameters)
  const keyId = hashes.map((hash) => ownMember(known, hash)).find(Boolean)
  if (keyId) return signerFor(options.keyStore, keyId)
  if (!options.webvh?.updateKey) {
    throw new AutonymError('KEY_NOT_FOUND', 'the key store has no update key of this DID; supply it as webvh.updateKey')
  }
  const broughtIn = usesPreRotation(parameters)
    ? versions.length + 1
    : (versions.findLast(({ entry }) => entry.parameters.updateKeys) as Version).number
  const signer = await options.webvh.updateKey(broughtIn)
  if (hashes.includes(hashOfKey(signer))) return signer
  throw new AutonymError(
    'KEY_NOT_AUTHORIZED',
    `the key that updateKey gave for version ${broughtIn} may not change this DID`,
  )
}
