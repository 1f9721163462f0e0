import { randomToken } from '../../../core/random.ts'
import { INVITATION_SECONDS } from '../../../protocols/relay/messages.ts'
import { expiresIn } from '../../../storage/store.ts'
import type { DeviceInfo, Newcomer } from '../keys/device.ts'
import type { RecoverySecret } from '../keys/shares.ts'
import type { RelayClient } from '../sync/relay-client.ts'
import { codeOf, invitationEnded, type Link, openNewcomer, poll, slotOf, uriOfLink } from './link.ts'

type Admit = (newcomer: Newcomer, secret: RecoverySecret | undefined) => Promise<void>

/** A device that has answered an invitation. */
export interface Applicant extends DeviceInfo {
  /** Approve only if the new device shows the same. */
  code: string
  /** @param secret may be left out until the backup is confirmed. */
  approve(secret?: RecoverySecret): Promise<void>
}

/** The side of linking on a device that has the identity. It lasts ten minutes and admits one device. */
export class Invitation {
  readonly uri: string
  readonly #relay: RelayClient
  readonly #link: Link
  readonly #admit: Admit
  readonly #deadline = expiresIn(INVITATION_SECONDS).expiresAt
  readonly #closing = new AbortController()

  private constructor(relay: RelayClient, link: Link, admit: Admit) {
    this.uri = uriOfLink(link)
    this.#relay = relay
    this.#link = link
    this.#admit = admit
  }

  static async open(relay: RelayClient, place: Omit<Link, 'secret'>, admit: Admit): Promise<Invitation> {
    const link = { ...place, secret: randomToken() }
    await relay.openInvitation(slotOf(link))
    return new Invitation(relay, link, admit)
  }

  /** Waits for a device to answer. */
  async applicant(): Promise<Applicant> {
    const request = await poll(async () => (await this.#read()).request, this.#deadline, this.#closing.signal)
    const newcomer = openNewcomer(request, this.#link)
    const approve = async (secret?: RecoverySecret): Promise<void> => {
      // Past its end, the new device has stopped waiting and thrown its keys away.
      await this.#read()
      await this.#admit(newcomer, secret)
    }
    return { name: newcomer.name, type: newcomer.type, code: codeOf(newcomer, this.#link), approve }
  }

  /** Declines a device that has not been approved, and stops waiting for one. */
  close(): Promise<void> {
    this.#closing.abort()
    return this.#relay.closeInvitation(slotOf(this.#link))
  }

  async #read(): Promise<{ request?: string }> {
    return (await this.#relay.readInvitation(slotOf(this.#link))) ?? Promise.reject(invitationEnded())
  }
}
