import type { JsonObject } from '../../../core/json.ts'
import type { Signer } from '../../../keys/signer.ts'
import type { WitnessRule } from './parameters.ts'

/** The settings of a did:webvh. In an update, what is left out stays as it is. */
export interface WebvhWriteOptions {
  /**
   * Supplies the Ed25519 update key that a version brings in, counting from 1, so that none is ever stored.
   * It must give the same key whenever it is asked for the same number. Default: new keys in the KeyStore.
   *
   * @example
   * updateKey: (version) => createSigner(deriveKey(seed, 'Ed25519', `m/7'/0'/${version}'`))
   */
  updateKey?: (version: number) => Signer | Promise<Signer>
  /** Commits to the next update key in advance, so that a stolen one cannot change the DID. Default: on. */
  preRotation?: boolean
  /** Replaces the update key. With pre-rotation every version does. */
  rotateUpdateKey?: boolean
  /** Lets the DID move later. It can be turned on only at creation. Default: off. */
  portable?: boolean
  /** The new URL of a portable DID, whose identifier changes with it. */
  moveTo?: string
  /** `{}` ends witnessing. */
  witness?: WitnessRule
  /** Asks the witnesses to approve an entry (see `witnessWebvhEntry`), given with the log that it extends. */
  collectProofs?: (entry: JsonObject, log: string) => Promise<JsonObject[]>
  /** URLs that are told of each published version. */
  watchers?: string[]
  /** How many seconds resolvers may cache the DID. */
  ttl?: number
}
