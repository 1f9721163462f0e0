import { encodeBase64url, toBufferSource, toBytes } from '../core/bytes.ts'
import { AutonymError } from '../core/errors.ts'
import { decodeJsonSegment, encodeJsonSegment, isObject, type JsonObject } from '../core/json.ts'
import { epochSeconds, formatDateTime } from '../core/time.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import type { SessionGrant } from '../protocols/app-login/channel.ts'
import { type Profile, profileOf } from '../protocols/app-login/profile.ts'
import { answerOf, type IndexedDbTable, transact } from '../storage/indexeddb-transaction.ts'

export interface Session {
  id: string
  did: string
  expiresAt: string
  /** The public fields, and those that the user chose to give this app. */
  profile: Profile
}

export interface SessionKey {
  /** Not extractable: a script can sign with it here, but cannot carry it away. */
  privateKey: CryptoKey
  publicJwk: PublicJwk
}

export interface HeldSession extends Pick<SessionKey, 'privateKey'> {
  session: Session
  delegation: string
}

const ES256 = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' }
const SESSIONS: IndexedDbTable = { database: 'autonym-client', table: 'sessions', code: 'STORAGE_FAILED' }

export async function generateSessionKey(): Promise<SessionKey> {
  const { privateKey, publicKey } = await crypto.subtle.generateKey(ES256, false, ['sign'])
  const { crv, x, y } = await crypto.subtle.exportKey('jwk', publicKey)
  return { privateKey, publicJwk: { kty: 'EC', crv, x, y } }
}

/** The page believes the wallet that it chose. Its server believes only `verifyLogin`. */
export function sessionOfGrant(
  { delegation, profile }: SessionGrant,
  { privateKey, publicJwk }: SessionKey,
): HeldSession {
  const { iss, aud, jti, exp, cnf } = decodeJsonSegment(delegation.split('.')[1] ?? '', 'the session')
  const isForKey = isObject(cnf) && isObject(cnf.jwk) && cnf.jwk.x === publicJwk.x
  if (
    typeof iss !== 'string' ||
    typeof jti !== 'string' ||
    typeof exp !== 'number' ||
    aud !== location.origin ||
    !isForKey
  ) {
    throw new AutonymError('MALFORMED', 'the wallet must answer with a session for this origin and key')
  }
  const session = { id: jti, did: iss, expiresAt: formatDateTime(exp), profile: profileOf(profile) }
  return { session, delegation, privateKey }
}

/** Written out here because `signJwt` would bring every curve into the page. */
export async function signInSession(held: HeldSession, typ: string, claims: JsonObject): Promise<string> {
  const header = { alg: 'ES256', typ, delegation: held.delegation }
  const payload = { iss: held.session.did, aud: location.origin, iat: epochSeconds(), ...claims }
  const input = `${encodeJsonSegment(header)}.${encodeJsonSegment(payload)}`
  const signature = await crypto.subtle.sign(ES256, held.privateKey, toBufferSource(toBytes(input)))
  return `${input}.${encodeBase64url(new Uint8Array(signature))}`
}

/** A session lives in the storage of the app's own origin, one for each wallet. */
export function loadSession(wallet: URL): Promise<HeldSession | undefined> {
  return transact(SESSIONS, 'readonly', (table) => answerOf(table.get(wallet.href)))
}

export async function saveSession(wallet: URL, held: HeldSession | undefined): Promise<void> {
  await transact(
    SESSIONS,
    'readwrite',
    (table) => void (held ? table.put(held, wallet.href) : table.delete(wallet.href)),
  )
}
