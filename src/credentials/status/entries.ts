import { quote } from '../../core/errors.ts'
import { asArray, asText, isObject, type JsonObject, ownMember } from '../../core/json.ts'
import { unavailable } from './list.ts'

export interface BitstringEntry {
  uri: string
  index: number
  purpose: string
  bits: number
  /** Set for the forerunners of Bitstring Status List. */
  isLegacy?: true
}

/** Each forerunner, as what turns its entry into the current form. */
const LEGACY_ENTRIES: Record<string, (entry: JsonObject) => JsonObject> = {
  StatusList2021Entry: (entry) => entry,
  RevocationList2021Status: (entry) => ({ ...entry, statusPurpose: 'revocation' }),
  RevocationList2020Status: (entry) => ({
    statusPurpose: 'revocation',
    statusListCredential: entry.revocationListCredential,
    statusListIndex: entry.revocationListIndex,
  }),
}

/** Reads one member of `credentialStatus`. */
export function bitstringEntry(entry: unknown): BitstringEntry {
  const types = isObject(entry) ? asArray(entry.type) : []
  if (types.includes('BitstringStatusListEntry')) return currentEntry(entry as JsonObject)
  const translate = types.map((type) => ownMember(LEGACY_ENTRIES, asText(type))).find(Boolean)
  if (translate) return { ...currentEntry(translate(entry as JsonObject)), isLegacy: true }
  throw unavailable(`the credentialStatus type ${quote(isObject(entry) ? entry.type : entry)} is not supported`)
}

function currentEntry(entry: JsonObject): BitstringEntry {
  const { statusListCredential: uri, statusListIndex: index, statusPurpose: purpose, statusSize: bits = 1 } = entry
  const isIndex = (typeof index === 'string' || typeof index === 'number') && /^\d{1,15}$/.test(String(index))
  if (typeof uri !== 'string' || typeof purpose !== 'string' || !isIndex) {
    throw unavailable('a status entry must have the URL of its list, a purpose and a decimal index')
  }
  if (typeof bits !== 'number' || !Number.isInteger(bits) || bits < 1 || bits > 32) {
    throw unavailable('statusSize must be a whole number from 1 to 32')
  }
  return { uri, index: Number(index), purpose, bits }
}
