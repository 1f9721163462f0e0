import { z } from 'zod'
import { decodeBase64url, toBytes } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { parseJson, parseJsonObject } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import { decryptJwe } from '../../../jose/jwe/decrypt.ts'
import { encryptJwe } from '../../../jose/jwe/encrypt.ts'
import { createDecrypter } from '../../../keys/decrypter.ts'
import type { PrivateJwk } from '../../../keys/jwk.ts'
import type { DeviceKey, Roster } from '../../../protocols/relay/roster.ts'
import { seal, unseal } from '../../../storage/seal.ts'
import { type Entry, entrySchema } from './entries.ts'

const DATA_VERSION = 1

const secretsSchema = z.object({ dataKey: z.base64url().length(43), holderPhrase: z.string() })

/** What a roster gives each of its devices, and the recovery key. */
export type Secrets = z.infer<typeof secretsSchema>

export function wrapSecrets(secrets: Secrets, key: DeviceKey): Promise<string> {
  return encryptJwe(JSON.stringify(secrets), { key })
}

export async function unwrapSecrets(wrapped: string, key: PrivateJwk): Promise<Secrets> {
  const { plaintext } = await decryptJwe(wrapped, createDecrypter(key))
  return parseWith(secretsSchema, parseJson(plaintext, 'the secrets'), 'the secrets')
}

const labelOf = ({ mailbox, epoch }: Roster): string => `${mailbox} ${epoch}`
const keyOf = ({ dataKey }: Secrets): Uint8Array => decodeBase64url(dataKey, 'the data key')

/** Only the devices of this roster have the key, so the tag also shows that one of them wrote the data. */
export function sealEntries(entries: readonly Entry[], roster: Roster, secrets: Secrets): string {
  return seal(keyOf(secrets), labelOf(roster), toBytes(JSON.stringify({ version: DATA_VERSION, entries })))
}

export function openEntries(data: string, roster: Roster, secrets: Secrets): Entry[] {
  const plaintext = unseal(keyOf(secrets), labelOf(roster), data)
  if (!plaintext) throw new AutonymError('DECRYPTION_FAILED', 'the data of the identity has been altered')
  const { version, entries } = parseJsonObject(plaintext, 'the data of the identity')
  if (version !== DATA_VERSION) {
    throw new AutonymError('STORAGE_TOO_NEW', 'the data was written by a newer release; upgrade Autonym')
  }
  return parseWith(z.array(entrySchema), entries, 'the data of the identity')
}
