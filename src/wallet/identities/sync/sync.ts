import { hasCode } from '../../../core/errors.ts'
import { TOKEN_TYPES } from '../../../protocols/app-login/tokens.ts'
import type { Delivery } from '../../../protocols/relay/messages.ts'
import type { Roster } from '../../../protocols/relay/roster.ts'
import { deviceIdentity, type IdentityContext, type IdentityState, ownListing, signAsDevice } from '../context.ts'
import { publishedOf } from '../data/profile.ts'
import { endedSessionsOf } from '../data/sessions.ts'
import { digestOfEntries, type Entry } from './entries.ts'
import type { CheckedMail } from './relay-client.ts'
import { openEntries, type Secrets, sealEntries, unwrapSecrets } from './sealing.ts'

const ATTEMPTS = 5

/** The public files are signed anew with each delivery, so they never depend on a device that has gone. */
export async function deliveryOf(
  { replica }: IdentityContext,
  member: Pick<IdentityState, 'roster' | 'keys' | 'secrets'>,
  entries: readonly Entry[],
  after: number,
): Promise<Delivery> {
  return {
    roster: member.roster.token,
    after,
    data: sealEntries(entries, member.roster, member.secrets),
    profile: await signAsDevice(member, TOKEN_TYPES.profile, await publishedOf(replica)),
    sessions: await signAsDevice(member, TOKEN_TYPES.sessions, { ended: await endedSessionsOf(replica) }),
  }
}

/** Merges sealed data and gives its digest. What is damaged counts as nothing, so that a device can write over it. */
export async function absorb(
  { replica }: IdentityContext,
  data: string,
  roster: Roster,
  secrets: Secrets,
): Promise<string> {
  try {
    const entries = openEntries(data, roster, secrets)
    await replica.merge(entries)
    return digestOfEntries(entries)
  } catch (error) {
    if (hasCode(error, 'DECRYPTION_FAILED', 'MALFORMED')) return ''
    throw error
  }
}

/** Brings this device and the relay to the same data. */
export async function sync(context: IdentityContext): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await exchange(context)
    } catch (error) {
      if (!hasCode(error, 'CONFLICT') || attempt === ATTEMPTS) throw error
    }
  }
}

async function exchange(context: IdentityContext): Promise<void> {
  const before = await context.state()
  const { server } = before.roster
  if (server === undefined) return
  const relay = context.relay(server, deviceIdentity(before).signer)
  const mail = await relay.read(before.relayed?.revision)
  if (mail && mail.roster.epoch > before.roster.epoch) await adopt(context, before, mail.roster)

  const state = await context.state()
  // Where the new roster has revoked this device, this throws.
  deviceIdentity(state)
  const relayedDigest = await pull(context, state, mail)
  const entries = await context.replica.entries()
  const digest = digestOfEntries(entries)
  const known = mail?.revision ?? 0
  const revision =
    digest === relayedDigest ? known : await relay.write(await deliveryOf(context, state, entries, known))
  await context.updateState({ relayed: { revision, digest, at: new Date().toISOString() } })
}

async function adopt(context: IdentityContext, { keys }: IdentityState, roster: Roster): Promise<void> {
  const listing = ownListing({ roster, keys })
  await context.updateState({
    roster,
    ...(listing && { secrets: await unwrapSecrets(listing.secrets, keys.agreement) }),
  })
}

/** Data under an older roster is never read: a device that has been revoked since could have written it. */
async function pull(
  context: IdentityContext,
  state: IdentityState,
  mail: CheckedMail | undefined,
): Promise<string | undefined> {
  if (mail?.roster.token !== state.roster.token) return undefined
  return mail.data === undefined ? state.relayed?.digest : absorb(context, mail.data, state.roster, state.secrets)
}
