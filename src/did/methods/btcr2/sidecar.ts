import { bytesToHex } from '@noble/hashes/utils.js'
import { AutonymError } from '../../../core/errors.ts'
import { isObject, type JsonObject } from '../../../core/json.ts'
import { BTCR2_CONTEXT } from './constants.ts'
import { hashJsonToHex } from './hash.ts'
import { decodeIdentifier } from './identifier.ts'
import type { SmtProof } from './smt.ts'
import type { SignedUpdate } from './update.ts'

/** The hashes of signed updates in base64url, by DID. */
export type CasAnnouncement = Record<string, string>

/** What a DID's controller hands to those who resolve it. Bitcoin holds only hashes of these. */
export interface Sidecar {
  '@context'?: string
  genesisDocument?: JsonObject
  updates?: SignedUpdate[]
  casUpdates?: CasAnnouncement[]
  smtProofs?: SmtProof[]
}

const LISTS = ['updates', 'casUpdates', 'smtProofs'] as const

/** Checks only the outer form: an item that no signal names must not affect resolution, whatever it is. */
export function parseSidecar(value: unknown, subject = 'sidecar'): Sidecar {
  if (!isObject(value)) throw new AutonymError('INVALID_OPTIONS', `${subject} must be a JSON object`)
  const misfit = LISTS.find((name) => !Array.isArray(value[name] ?? []))
  if (misfit) throw new AutonymError('INVALID_OPTIONS', `${subject} must have a list as ${misfit}`)
  return value
}

/** Leaves out what has no key, such as an item with no canonical form. */
export function indexItems<T>(items: readonly T[] | undefined, keyOf: (item: T) => string): [string, T][] {
  return (items ?? []).flatMap((item): [string, T][] => {
    try {
      return isObject(item) ? [[keyOf(item), item]] : []
    } catch {
      return []
    }
  })
}

/** Joins sidecars for resolving one DID. Of several genesis documents it keeps the one that the DID names. */
export function joinSidecars(did: string, sidecars: readonly Sidecar[]): Sidecar {
  const { idType, genesisBytes } = decodeIdentifier(did)
  const parts = sidecars.map((sidecar) => parseSidecar(sidecar))
  const candidates =
    idType === 'KEY'
      ? []
      : parts.flatMap(({ genesisDocument }): JsonObject[] => (genesisDocument ? [genesisDocument] : []))
  const genesisDocument = new Map(indexItems(candidates, hashJsonToHex)).get(bytesToHex(genesisBytes)) ?? candidates[0]
  return {
    '@context': BTCR2_CONTEXT,
    ...(genesisDocument && { genesisDocument }),
    ...Object.fromEntries(LISTS.map((name) => [name, parts.flatMap((part): unknown[] => part[name] ?? [])])),
  }
}

/** Like `joinSidecars`, and keeps each item once. */
export function mergeSidecars(did: string, sidecars: readonly Sidecar[]): Sidecar {
  const joined = joinSidecars(did, sidecars)
  const distinct = (items: unknown[] | undefined): unknown[] => [...new Map(indexItems(items, hashJsonToHex)).values()]
  return { ...joined, ...Object.fromEntries(LISTS.map((name) => [name, distinct(joined[name])])) }
}
