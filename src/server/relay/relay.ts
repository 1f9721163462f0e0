import { toBytes } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { hashSecret } from '../../core/secrets.ts'
import {
  type Delivery,
  INVITATION_SECONDS,
  isMember,
  type Mail,
  type RelayRequest,
} from '../../protocols/relay/messages.ts'
import { type Roster, verifyRoster } from '../../protocols/relay/roster.ts'
import { expiresIn, type Store } from '../../storage/store.ts'
import { Places } from '../quota.ts'

export interface RelayQuota {
  /** One for each identity. Default: 1,000. With 0 no new one is taken. */
  mailboxes?: number
  /** Default: 2 MiB; at most 8 MiB. */
  mailboxBytes?: number
  /** From everyone together. Default: 100. */
  newMailboxesPerHour?: number
}

/** A request, with the token that claims to be for it. */
export interface Caller extends RelayRequest {
  token?: string
}

interface Mailbox extends Omit<Delivery, 'roster' | 'after'> {
  roster: Roster
  revision: number
}

interface Invitation {
  slotHash: string
  request?: string
}

const MAILBOXES = 'relay-mailboxes'
const INVITATIONS = 'relay-invitations'
const COUNTERS = 'relay-counters'
const MAILBOX_NAME = /^[\w-]{43}$/

const noInvitation = (): AutonymError => new AutonymError('NOT_FOUND', 'the invitation has ended')

/** Keeps one encrypted copy of each identity's data for its devices. It has no key to any of them. */
export class Relay {
  readonly mailboxBytes: number
  readonly #store: Store
  readonly #places: Places

  constructor(store: Store, quota: RelayQuota = {}) {
    const { mailboxes: total = 1000, mailboxBytes = 2 * 1024 * 1024, newMailboxesPerHour: perHour = 100 } = quota
    this.mailboxBytes = mailboxBytes
    this.#store = store
    this.#places = new Places(store, { collection: COUNTERS, counter: 'mailboxes', noun: 'mailbox', total, perHour })
  }

  /** @param known the revision that the caller has. */
  async read(name: string, caller: Caller, known: number): Promise<Mail> {
    const { roster, revision, data } = await this.#get(name)
    if (!(await isMember(caller.token, caller, roster))) return { roster: roster.token }
    return { roster: roster.token, revision, data: revision === known ? undefined : data }
  }

  async readPublic(name: string, file: 'profile' | 'sessions'): Promise<string> {
    return (await this.#get(name))[file]
  }

  /** Gives the new revision. */
  async write(name: string, caller: Caller, { roster: token, after, ...content }: Delivery): Promise<number> {
    const roster = await verifyRoster(token, name)
    await checkMember(caller, roster)
    if (toBytes([token, ...Object.values(content)].join('')).length > this.mailboxBytes) {
      throw new AutonymError('LIMIT_EXCEEDED', `a mailbox holds at most ${this.mailboxBytes} bytes`)
    }
    const isNew = !(await this.#store.get(MAILBOXES, name))
    let revision = 0
    const write = () =>
      this.#store.update<Mailbox>(MAILBOXES, name, (current) => {
        if (isNew !== !current || (current && !follows(current, roster, after))) {
          throw new AutonymError('CONFLICT', 'the mailbox has changed; read it again')
        }
        // A mailbox that is made again must not repeat a revision that some device knows.
        revision = (current?.revision ?? Date.now()) + 1
        return { ...content, roster, revision }
      })
    await (isNew ? this.#places.fill(write) : write())
    return revision
  }

  /** For the operator. A device that still has the data will make the mailbox again. */
  async delete(name: string): Promise<void> {
    await this.#get(name)
    if (await this.#store.delete(MAILBOXES, name)) await this.#places.release()
  }

  /** A mailbox has one invitation at a time, so these need no quota of their own. */
  async openInvitation(name: string, caller: Caller, slot: string): Promise<void> {
    await checkMember(caller, (await this.#get(name)).roster)
    await this.#store.put<Invitation>(INVITATIONS, name, { slotHash: hashSecret(slot) }, expiresIn(INVITATION_SECONDS))
  }

  async closeInvitation(name: string, caller: Caller, slot: string): Promise<void> {
    await checkMember(caller, (await this.#get(name)).roster)
    await this.readInvitation(name, slot)
    await this.#store.delete(INVITATIONS, name)
  }

  async readInvitation(name: string, slot: string): Promise<{ request?: string }> {
    const invitation = await this.#store.get<Invitation>(INVITATIONS, checkName(name))
    if (invitation?.slotHash !== hashSecret(slot)) throw noInvitation()
    return { request: invitation.request }
  }

  async answerInvitation(name: string, slot: string, request: string): Promise<void> {
    await this.#store.update<Invitation>(INVITATIONS, checkName(name), (invitation) => {
      if (invitation?.slotHash !== hashSecret(slot)) throw noInvitation()
      if (invitation.request) throw new AutonymError('CONFLICT', 'another device has answered this invitation')
      return { ...invitation, request }
    })
  }

  async #get(name: string): Promise<Mailbox> {
    const mailbox = await this.#store.get<Mailbox>(MAILBOXES, checkName(name))
    if (!mailbox) throw new AutonymError('NOT_FOUND', 'there is no such mailbox')
    return mailbox
  }
}

/** A newer roster does not wait its turn, or a stolen device could hold off its revocation by writing without pause. */
function follows(current: Mailbox, roster: Roster, after: number): boolean {
  return roster.epoch > current.roster.epoch || (roster.token === current.roster.token && after === current.revision)
}

function checkName(name: string): string {
  if (MAILBOX_NAME.test(name)) return name
  throw new AutonymError('NOT_FOUND', 'there is no such mailbox')
}

async function checkMember(caller: Caller, roster: Roster): Promise<void> {
  if (await isMember(caller.token, caller, roster)) return
  throw new AutonymError('UNAUTHORIZED', 'only a device on the roster may do this')
}
