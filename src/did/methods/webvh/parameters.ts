import { AutonymError, quote } from '../../../core/errors.ts'
import { isObject, isStringArray, type JsonObject, ownMember } from '../../../core/json.ts'
import { ed25519KeyOf } from './proof.ts'

export const METHOD_VERSION = 'did:webvh:1.0'
const MAX_WITNESSES = 64

/** Who must approve each version, by did:key. Empty where no one must. */
export interface WitnessRule {
  threshold?: number
  witnesses?: { id: string }[]
}

/** The parameters in force after an entry. */
export interface Parameters {
  method: string
  scid: string
  updateKeys: string[]
  nextKeyHashes: string[]
  witness: WitnessRule
  watchers: string[]
  portable: boolean
  deactivated: boolean
  ttl: number
}

const DEFAULTS = {
  updateKeys: [],
  nextKeyHashes: [],
  witness: {},
  watchers: [],
  portable: false,
  deactivated: false,
  ttl: 3600,
}

const TEXT_LIST = ['a list of strings', isStringArray] as const
const BOOLEAN = ['true or false', (value: unknown) => typeof value === 'boolean'] as const
const FORMS: Record<keyof Parameters, readonly [expectation: string, fits: (value: unknown) => boolean]> = {
  method: [METHOD_VERSION, (value) => value === METHOD_VERSION],
  scid: ['a string', (value) => typeof value === 'string'],
  updateKeys: TEXT_LIST,
  nextKeyHashes: TEXT_LIST,
  witness: [
    `{}, or up to ${MAX_WITNESSES} distinct Ed25519 did:key witnesses and a threshold they can meet`,
    isWitnessRule,
  ],
  watchers: TEXT_LIST,
  portable: BOOLEAN,
  deactivated: BOOLEAN,
  ttl: ['a whole number from 0 to 2^31', (value) => isWholeBetween(value, 0, 2 ** 31)],
}

function isWholeBetween(value: unknown, least: number, most: number): boolean {
  return typeof value === 'number' && Number.isInteger(value) && value >= least && value <= most
}

function isWitnessRule(value: unknown): boolean {
  if (!isObject(value)) return false
  if (Object.keys(value).length === 0) return true
  const { threshold, witnesses } = value
  if (!Array.isArray(witnesses) || witnesses.length > MAX_WITNESSES) return false
  const ids = witnesses.map((witness) => witness?.id)
  if (!isStringArray(ids) || !ids.every((id) => /^did:key:z\w{47}$/.test(id))) return false
  for (const key of witnessKeys(value)) ed25519KeyOf(key)
  return new Set(ids).size === ids.length && isWholeBetween(threshold, 1, ids.length)
}

export function witnessKeys({ witnesses = [] }: WitnessRule): string[] {
  return witnesses.map(({ id }) => id.slice('did:key:'.length))
}

function refuse(message: string): never {
  throw new AutonymError('MALFORMED', message)
}

/** Applies the parameters of an entry to those in force. did:webvh 1.0, "DID Method Parameters". */
export function applyParameters(active: Parameters | undefined, stated: JsonObject): Parameters {
  const changes: JsonObject = {}
  for (const [name, value] of Object.entries(stated)) {
    const [expectation, fits] =
      ownMember(FORMS, name) ?? refuse(`${quote(name)} is not a parameter of ${METHOD_VERSION}`)
    // Early implementations wrote null for the default.
    changes[name] = value ?? ownMember<unknown>(DEFAULTS, name)
    if (!fits(changes[name])) refuse(`the parameter ${name} must be ${expectation}`)
  }
  const required = !active
    ? ['method', 'scid', 'updateKeys']
    : usesPreRotation(active)
      ? ['updateKeys', 'nextKeyHashes']
      : []
  for (const name of required) if (!(name in changes)) refuse(`the parameter ${name} must be stated`)
  if (active?.deactivated) refuse('no entry may follow a deactivation')
  if (active && ('scid' in changes || changes.portable === true)) {
    refuse('only the first entry may state scid, or make the DID portable')
  }
  return { ...(active ?? DEFAULTS), ...changes } as Parameters
}

export function usesPreRotation(parameters: Parameters): boolean {
  return parameters.nextKeyHashes.length > 0
}
