import { bytesToNumberBE } from '@noble/curves/utils.js'
import { z } from 'zod'
import { baseUrlOf } from '../../../core/base-url.ts'
import { decodeBase64url, digest, digestBase64url, toBytes } from '../../../core/bytes.ts'
import { AutonymError, hasCode } from '../../../core/errors.ts'
import { parseJson } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import { pause } from '../../../core/time.ts'
import { seal, unseal } from '../../../storage/seal.ts'
import { type Newcomer, newcomerSchema } from '../keys/device.ts'

// The link holds a secret that the relay never sees. The new device seals its public keys under it, and both devices
// show a code made from them, which exposes anyone else who saw the link and answered first.

const SCHEME = 'autonym-link:'
const LABEL = 'device link'
const POLL_MILLISECONDS = 1000

const linkSchema = z.object({ server: z.url(), mailbox: z.base64url().length(43), secret: z.base64url().length(43) })

export type Link = z.infer<typeof linkSchema>

/** Whether a link is for `IdentityManager.join`. */
export function isDeviceLink(uri: string): boolean {
  return uri.startsWith(SCHEME)
}

export const uriOfLink = (link: Link): string => `${SCHEME}?${new URLSearchParams(link)}`

export function parseLink(uri: string): Link {
  if (typeof uri !== 'string' || !isDeviceLink(uri)) {
    throw new AutonymError('MALFORMED', `the link must start with ${SCHEME}`)
  }
  const link = parseWith(linkSchema, Object.fromEntries(new URLSearchParams(uri.slice(SCHEME.length))), 'the link')
  return { ...link, server: baseUrlOf(link.server, 'the server of the link') }
}

export const slotOf = ({ secret }: Link): string => digestBase64url('sha256', `slot ${secret}`)

export function sealNewcomer(newcomer: Newcomer, { secret }: Link): string {
  return seal(decodeBase64url(secret, 'the link'), LABEL, toBytes(JSON.stringify(newcomer)))
}

export function openNewcomer(request: string, { secret }: Link): Newcomer {
  const plaintext = unseal(decodeBase64url(secret, 'the link'), LABEL, request)
  if (!plaintext) throw new AutonymError('DECRYPTION_FAILED', 'the answer is not from a device that has the link')
  return parseWith(newcomerSchema, parseJson(plaintext, 'the new device'), 'the new device')
}

/** Twelve digits: too many to find other keys with the same code while the invitation lasts. */
export function codeOf({ signingKey, agreementKey }: Newcomer, { secret }: Link): string {
  const hash = digest('sha256', [secret, signingKey.x, signingKey.y, agreementKey.x, agreementKey.y].join())
  return String(bytesToNumberBE(hash) % 10n ** 12n)
    .padStart(12, '0')
    .replace(/\B(?=(\d{4})+$)/g, ' ')
}

/** Asks until there is an answer. The end of the invitation bounds it, as does `deadline` for a relay that lies. */
export async function poll<T>(ask: () => Promise<T | undefined>, deadline: number, signal?: AbortSignal): Promise<T> {
  while (Date.now() < deadline) {
    if (signal?.aborted) throw new AutonymError('CANCELLED', 'the linking was cancelled')
    // A phone drops requests while another app is in front.
    const answer = await ask().catch((error: unknown) =>
      hasCode(error, 'FETCH_FAILED') ? undefined : Promise.reject(error),
    )
    if (answer !== undefined) return answer
    await pause(POLL_MILLISECONDS)
  }
  throw invitationEnded()
}

export const invitationEnded = (): AutonymError =>
  new AutonymError('EXPIRED', 'the invitation was declined or has expired')
