import { toBytes } from '../../core/bytes.ts'
import { AutonymError, quote } from '../../core/errors.ts'
import { LIMITS } from '../../core/limits.ts'
import type { DidDocument } from '../../did/document.ts'
import { idOfLocation } from '../../did/methods/web/location.ts'
import { didWebOf } from '../../did/methods/web/method.ts'
import { linesOf, logOf, readHistory } from '../../did/methods/webvh/log.ts'
import { checkWitnesses, complete, type WitnessFile } from '../../did/methods/webvh/witnesses.ts'
import type { Resolver } from '../../did/resolver.ts'
import { checkDidDocument } from '../../did/validate.ts'
import type { Store } from '../../storage/store.ts'
import { Places } from '../quota.ts'

/** What strangers may store. The operator's did:web documents do not count. */
export interface DidQuota {
  /** Default: 1,000. With 0 no new log is taken. */
  logs?: number
  /** For one log with its witness proofs. Default: 256 KiB, about 150 versions; at most 1 MiB. */
  logBytes?: number
  /** From everyone together. Default: 100. */
  newLogsPerHour?: number
}

export interface DidHostOptions {
  store: Store
  /** The public URL of the server. DIDs live at `<url>/dids/<name>`. */
  url: string
  quota?: DidQuota
  /** Is made to forget each DID that changes. */
  resolver?: Resolver
}

/** Everything under one name is one record, so that each change is atomic. */
interface HostedFolder {
  document?: DidDocument
  webvh?: { did: string; log: string; witnessProofs: WitnessFile }
  /** The log was taken down. Its name stays closed, or anyone could bring back an early part of it, with old keys. */
  closed?: true
}

const FOLDERS = 'hosted-dids'
const COUNTERS = 'hosted-did-counters'
const NAME = /^[\w-]{1,64}$/
/** A log that has used up its quota must still be able to end. */
const DEACTIVATION_BYTES = 8 * 1024

/** Keeps the files of did:web and did:webvh DIDs, and decides which changes to them stand. */
export class DidHost {
  readonly #store: Store
  readonly #url: string
  readonly #quota: Required<DidQuota>
  readonly #places: Places
  readonly #resolver?: Resolver

  constructor({ store, url, quota = {}, resolver }: DidHostOptions) {
    const { logs = 1000, logBytes = 256 * 1024, newLogsPerHour = 100 } = quota
    this.#quota = { logs, logBytes, newLogsPerHour }
    if (
      !Object.values(this.#quota).every((bound) => Number.isInteger(bound) && bound >= 0) ||
      logBytes > LIMITS.fetchBytes / 2
    ) {
      throw new AutonymError(
        'INVALID_CONFIGURATION',
        'each DID quota must be a whole number, and logBytes at most 1 MiB',
      )
    }
    this.#store = store
    this.#places = new Places(store, {
      collection: COUNTERS,
      counter: 'logs',
      noun: 'DID',
      total: logs,
      perHour: newLogsPerHour,
    })
    this.#url = url.replace(/\/$/, '')
    this.#resolver = resolver
  }

  /** Bounds a request, in which a log grows by being escaped as a JSON string. */
  get maxRequestBytes(): number {
    return 2 * (this.#quota.logBytes + DEACTIVATION_BYTES)
  }

  async read(name: string): Promise<HostedFolder> {
    return (NAME.test(name) && (await this.#store.get<HostedFolder>(FOLDERS, name))) || {}
  }

  /** @param onlyIfNew refuses to replace a document. */
  async putDocument(name: string, value: unknown, onlyIfNew: boolean): Promise<void> {
    const did = didWebOf(this.#folderUrl(name))
    const document = checkDidDocument(value, { rules: [({ id }) => (id === did ? undefined : `id must be ${did}`)] })
    await this.#store.update<HostedFolder>(FOLDERS, name, (folder) => {
      if (onlyIfNew && folder?.document) throw new AutonymError('CONFLICT', `${did} exists already`)
      return { ...folder, document }
    })
    this.#resolver?.forget(did)
  }

  async deleteDocument(name: string): Promise<void> {
    const did = didWebOf(this.#folderUrl(name))
    await this.#store.update<HostedFolder>(FOLDERS, name, (folder) => folder && { ...folder, document: undefined })
    this.#resolver?.forget(did)
  }

  /** Takes a log down for good, and frees its place in the quota. */
  async closeLog(name: string): Promise<void> {
    this.#folderUrl(name)
    let removed: string | undefined
    await this.#store.update<HostedFolder>(FOLDERS, name, (folder) => {
      removed = folder?.webvh?.did
      return { ...folder, webvh: undefined, closed: true }
    })
    if (!removed) return
    this.#resolver?.forget(removed)
    await this.#places.release()
  }

  /** Takes a new log, or one that extends the stored one. Sending the same log again changes nothing. */
  async putLog(name: string, log: string, witnessFile: unknown[]): Promise<void> {
    const location = idOfLocation(this.#folderUrl(name))
    const folder = await this.read(name)
    checkOpenToLogs(folder, name)
    const stored = folder.webvh
    const storedLines = linesOf(stored?.log ?? '')
    const offered = complete(await readHistory(log)).versions
    // A versionId is a hash over all that came before it.
    const head = storedLines.at(-1)
    if (head && offered[storedLines.length - 1]?.entry.versionId !== JSON.parse(head).versionId) {
      throw new AutonymError(
        'CONFLICT',
        `the log must extend the ${storedLines.length} entries that ${quote(name)} has`,
      )
    }
    if (offered.length === storedLines.length) return

    const history = await checkWitnesses({ versions: offered }, [...(stored?.witnessProofs ?? []), ...witnessFile])
    const { latest, witnessProofs } = complete(history)
    const did = `did:webvh:${latest.parameters.scid}:${location}`
    // A stored log may go on to say where its DID has moved; a new one must be at home here.
    if (!stored && latest.entry.state.id !== did) throw new AutonymError('INVALID_DID', `the DID must be ${did}`)
    // Proofs lie outside the hashes, so the stored entries are kept and not the sender's copy of them.
    const webvh = { did, log: (stored?.log ?? '') + logOf(offered.slice(storedLines.length)), witnessProofs }
    const room = this.#quota.logBytes + (latest.parameters.deactivated && stored ? DEACTIVATION_BYTES : 0)
    if (toBytes(webvh.log + JSON.stringify(witnessProofs)).length > room) {
      throw new AutonymError(
        'LIMIT_EXCEEDED',
        `the log and its witness proofs must be at most ${this.#quota.logBytes} bytes`,
      )
    }

    const write = () =>
      this.#store.update<HostedFolder>(FOLDERS, name, (current = {}) => {
        checkOpenToLogs(current, name)
        if (current.webvh?.log === stored?.log) return { ...current, webvh }
        throw new AutonymError('CONFLICT', `the log of ${quote(name)} has just changed`)
      })
    await (stored ? write() : this.#places.fill(write))
    this.#resolver?.forget(did)
  }

  #folderUrl(name: string): string {
    if (NAME.test(name)) return `${this.#url}/dids/${name}`
    throw new AutonymError('MALFORMED', `the name must be 1 to 64 letters, digits, "-" or "_", not ${quote(name)}`)
  }
}

/** A stranger's log beside the operator's document would pass for the history of that DID. */
function checkOpenToLogs({ closed, document, webvh }: HostedFolder, name: string): void {
  if (closed || (document && !webvh)) throw new AutonymError('CONFLICT', `the name ${quote(name)} is taken`)
}
