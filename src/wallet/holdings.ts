import { bytesToHex } from '@noble/hashes/utils.js'
import { AutonymError } from '../core/errors.ts'
import type { JsonObject } from '../core/json.ts'
import { randomBytes } from '../core/random.ts'
import { formatDateTime, hasDateTimeForm } from '../core/time.ts'
import type { Authorities, Secured, Unverified } from '../credentials/format.ts'
import { readUnverified } from '../credentials/read.ts'
import type { Display } from '../protocols/openid4vci/messages.ts'
import type { Store } from '../storage/store.ts'
import type { KeyPlace } from './keyring.ts'

const COLLECTION = 'wallet-credentials'

/** The wallet's key for a credential, and the DID under which the credential knows it. */
export interface HolderKey extends KeyPlace {
  did?: string
  kid?: string
}

export interface CredentialRecord {
  credential: Secured
  account: number
  receivedAt: string
  holder?: HolderKey
  /** The same for the copies that came in one response, which are presented in turn. */
  batch?: string
  /** For a credential with a certificate: the name that was proven when it arrived. */
  issuer?: string
  /** The issuer's own words about itself and the credential. */
  display?: Display
  issuerDisplay?: Display
}

export interface HeldCredential extends Omit<CredentialRecord, 'holder'> {
  id: string
  format: string
  types: string[]
  issuer?: string
  claims: JsonObject
  expiresAt?: string
  /** The authorities that the issuer's certificates name, for matching a query. The verifier checks them. */
  authorities?: Authorities
}

/** A credential with what the wallet alone needs to know about it. */
export interface Holding {
  held: HeldCredential
  holder?: HolderKey
}

export interface CredentialFilter {
  type?: string
  format?: string
  issuer?: string
  account?: number
}

/** Hex, since an id that began with "-" would read as a flag on the command line. */
export const newId = (): string => bytesToHex(randomBytes(8))

async function authoritiesOf({ certificates }: Unverified): Promise<Authorities | undefined> {
  if (certificates === undefined) return undefined
  const { authorityKeyIdsOf, parseChain } = await import('../keys/x509/certificate.ts')
  return { aki: authorityKeyIdsOf(parseChain(certificates)) }
}

async function holdingOf(id: string, { holder, ...record }: CredentialRecord, read: Unverified): Promise<Holding> {
  const { format, types, claims, validity } = read
  const [issuer, authorities] = [record.issuer ?? read.issuer, await authoritiesOf(read)]
  const expiresAt =
    validity.expires !== undefined && hasDateTimeForm(validity.expires) ? formatDateTime(validity.expires) : undefined
  return { held: { id, format, types: [...types], claims, expiresAt, authorities, ...record, issuer }, holder }
}

/** The credentials of a wallet, one record each, kept as they were issued. */
export class Holdings {
  readonly #store: Store

  constructor(store: Store) {
    this.#store = store
  }

  async add(content: Omit<CredentialRecord, 'receivedAt'>, read: Unverified): Promise<HeldCredential> {
    const id = newId()
    const record = { ...content, receivedAt: new Date().toISOString() }
    await this.#store.put(COLLECTION, id, record)
    return (await holdingOf(id, record, read)).held
  }

  /** Newest first. */
  async list({ type, format, issuer, account }: CredentialFilter = {}): Promise<Holding[]> {
    const records = await this.#store.list<CredentialRecord>(COLLECTION)
    const holdings = await Promise.all(
      records.map(async ({ key, value }) => holdingOf(key, value, await readUnverified(value.credential))),
    )
    const fits = <T>(wanted: T | undefined, actual: T): boolean => wanted === undefined || wanted === actual
    return holdings
      .filter(({ held }) => fits(format, held.format) && fits(issuer, held.issuer) && fits(account, held.account))
      .filter(({ held }) => type === undefined || held.types.includes(type))
      .sort((left, right) => right.held.receivedAt.localeCompare(left.held.receivedAt))
  }

  async get(id: string): Promise<Holding> {
    const record = await this.#store.get<CredentialRecord>(COLLECTION, id)
    if (!record) throw notHeld()
    return holdingOf(id, record, await readUnverified(record.credential))
  }

  async delete(id: string): Promise<void> {
    if (!(await this.#store.delete(COLLECTION, id))) throw notHeld()
  }
}

const notHeld = (): AutonymError => new AutonymError('NOT_FOUND', 'the wallet holds no credential with this id')
