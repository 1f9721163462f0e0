import { digestBase64url } from '../../../core/bytes.ts'
import { AutonymError, quote } from '../../../core/errors.ts'
import {
  faultOfField,
  PROFILE_FIELDS,
  PROFILE_TYPES,
  type Profile,
  type ProfileField,
  type ProfileType,
  profileOf,
} from '../../../protocols/app-login/profile.ts'
import { MAX_PUBLISHED_CLAIMS } from '../../../protocols/app-login/tokens.ts'
import type { Store } from '../../../storage/store.ts'

// One record for each field, so that edits to two fields on two devices both stand.
const FIELDS = 'profile'
const CLAIMS = 'profile-claims'
const TYPE = '@type'

export interface FieldValue {
  value: string
  isPublic: boolean
}

/** A profile as its owner sees it. */
export interface OwnProfile {
  type: ProfileType
  fields: { [Field in ProfileField]?: FieldValue }
}

export interface ProfileChanges {
  type?: ProfileType
  /** `null` removes a field. A field is private unless it is made public. */
  fields?: { [Field in ProfileField]?: { value: string; isPublic?: boolean } | null }
}

export function checkProfileChanges({ type, fields = {} }: ProfileChanges): void {
  const refuse = (reason: string): never => {
    throw new AutonymError('INVALID_ARGUMENT', reason)
  }
  if (type !== undefined && !PROFILE_TYPES.includes(type)) refuse(`type must be one of ${PROFILE_TYPES.join(', ')}`)
  for (const [name, field] of Object.entries(fields)) {
    const known =
      PROFILE_FIELDS.find((candidate) => candidate === name) ?? refuse(`a profile has no field ${quote(name)}`)
    const fault = (field !== null || known === 'name') && faultOfField(known, field?.value)
    if (fault) refuse(fault)
  }
}

/** The profile of an identity, and the credentials about itself that it publishes beside it. */
export class ProfileBook {
  readonly #replica: Store

  constructor(replica: Store) {
    this.#replica = replica
  }

  async get(): Promise<OwnProfile> {
    const records = new Map((await this.#replica.list<FieldValue>(FIELDS)).map(({ key, value }) => [key, value]))
    const present = PROFILE_FIELDS.filter((field) => !faultOfField(field, records.get(field)?.value))
    return {
      type: PROFILE_TYPES.find((type) => type === records.get(TYPE)?.value) ?? 'Person',
      fields: Object.fromEntries(present.map((field) => [field, records.get(field)])),
    }
  }

  /** Give only what has changed: each field named here replaces what another device may have made of it. */
  async update(changes: ProfileChanges): Promise<void> {
    checkProfileChanges(changes)
    if (changes.type) await this.#replica.put<FieldValue>(FIELDS, TYPE, { value: changes.type, isPublic: true })
    for (const [name, field] of Object.entries(changes.fields ?? {})) {
      if (!field) await this.#replica.delete(FIELDS, name)
      else
        await this.#replica.put<FieldValue>(FIELDS, name, {
          value: field.value.trim(),
          isPublic: field.isPublic === true,
        })
    }
  }

  /** What others see: the public fields, and any of `disclosed`. */
  async view(disclosed: readonly ProfileField[] = []): Promise<Profile> {
    const { type, fields } = await this.get()
    const shown = PROFILE_FIELDS.filter((name) => fields[name]?.isPublic === true || disclosed.includes(name))
    return profileOf({ [TYPE]: type, ...Object.fromEntries(shown.map((name) => [name, fields[name]?.value])) })
  }

  async claims(): Promise<string[]> {
    return (await this.#replica.list<string>(CLAIMS, { limit: MAX_PUBLISHED_CLAIMS })).map(({ value }) => value)
  }

  /** Publishes a credential that the identity has issued about itself, such as a social proof. */
  async addClaim(credential: string): Promise<void> {
    if (typeof credential !== 'string') throw new AutonymError('INVALID_ARGUMENT', 'the credential must be a token')
    if ((await this.claims()).length >= MAX_PUBLISHED_CLAIMS) {
      throw new AutonymError('LIMIT_EXCEEDED', `a profile has at most ${MAX_PUBLISHED_CLAIMS} claims`)
    }
    await this.#replica.put(CLAIMS, digestBase64url('sha256', credential), credential)
  }

  async removeClaim(credential: string): Promise<void> {
    await this.#replica.delete(CLAIMS, digestBase64url('sha256', credential))
  }
}

export async function publishedOf(replica: Store): Promise<{ profile: Profile; claims: string[] }> {
  const book = new ProfileBook(replica)
  return { profile: await book.view(), claims: await book.claims() }
}
