import { bytesToHex } from '@noble/hashes/utils.js'
import { encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, hasCode, quote, toProblem } from '../../../core/errors.ts'
import { asArray } from '../../../core/json.ts'
import { randomToken } from '../../../core/random.ts'
import { publicKeyToBytes } from '../../../keys/raw.ts'
import type { Signer } from '../../../keys/signer.ts'
import type { DidDocument } from '../../document.ts'
import { publicKeyOfMethod } from '../../method-key.ts'
import { type BeaconService, beaconAddress, beaconsOf, findBeacon } from './beacon.ts'
import { type FeeOptions, type Payment, planPayment } from './bitcoin/plan.ts'
import { canSpend, type Draft, fromSignedPsbt, signDraft, toPsbt } from './bitcoin/transaction.ts'
import { type BeaconType, INITIAL_BEACONS, type Network } from './constants.ts'
import { chainOf } from './drive.ts'
import { hashJson, hashJsonToHex } from './hash.ts'
import { decodeIdentifier } from './identifier.ts'
import type { Commitment, Journal } from './journal.ts'
import { mergeSidecars, type Sidecar } from './sidecar.ts'
import type { Signers } from './signers.ts'
import { buildSmt, type SmtPath, smtLeaf } from './smt.ts'
import { type ChainOptions, type Head, readHead } from './turn.ts'
import { applyUpdate, type SignedUpdate, updateKeysOf } from './update.ts'

export interface SendOptions extends ChainOptions, FeeOptions {
  /** For the beacon: ES256K for P2PKH and P2WPKH, BIP340 with the taproot tweak for P2TR. See `signersOf`. */
  signer?: Signers
  /** Default: the first funded beacon that `signer` can spend from. */
  beaconId?: string
  /** Hands out a PSBT for an outside signer, and broadcasts nothing. */
  psbt?: boolean
  /** Awaited before a transaction is signed or stored. Throw to decline. */
  approve?: (payment: Pick<Payment, 'network' | 'address' | 'fee'>) => void | Promise<void>
}

export interface ResendOptions extends SendOptions {
  /** The PSBT as the outside signer returned it, in base64 or as bytes. */
  signedPsbt?: string | Uint8Array
}

/** Where the latest update of a DID stands. */
export interface Announcement {
  /**
   * `unsigned`: `psbt` waits for its signer. `aggregating`: it was given to a cohort. `broadcast`: it waits for a
   * block. `mined`: it has fewer than `minConf` confirmations. `confirmed`: nothing is outstanding.
   */
  status: 'unsigned' | 'aggregating' | 'broadcast' | 'mined' | 'confirmed'
  versionId: string
  confirmations: number
  /** Everything that others need to resolve the DID. */
  sidecar: Sidecar
  signedUpdate?: SignedUpdate
  txid?: string
  fee?: number
  psbt?: string
}

/** Announces a new update that builds on `head`, which `takeTurn` gave. */
export async function announce(
  journal: Journal,
  head: Head,
  update: SignedUpdate,
  options: SendOptions,
): Promise<Announcement> {
  // What a resolver would refuse must never reach the chain.
  applyUpdate(head, update, {})
  return sendThroughBeacon(journal, head, update, options)
}

/** Sends the oldest update that is not in a block once more: as it was, at a higher fee, or through another beacon. */
export async function resend(journal: Journal, options: ResendOptions): Promise<Announcement> {
  const head = await readHead(journal, options)
  const commitment = journal.commitmentTo(head.versionId + 1)
  if (!commitment) {
    const { versionId, confirmations, isSettled } = head
    const sidecar = mergeSidecars(journal.did, [head.sidecar])
    return { status: isSettled ? 'confirmed' : 'mined', versionId: String(versionId), confirmations, sidecar }
  }
  const { update, draft } = commitment
  // After a reorganisation the version beneath may be another than the one that the update was made for.
  applyUpdate(head, update, {})
  if (options.signedPsbt !== undefined) {
    if (!draft) throw new AutonymError('INVALID_ARGUMENT', 'no PSBT has been handed out for this update')
    const signed = { update, draft, transaction: fromSignedPsbt(draft, options.signedPsbt) }
    await journal.record({}, signed)
    return release(journal, head, signed, options)
  }
  if (options.beaconId !== undefined) return sendThroughBeacon(journal, head, update, options)
  if (options.feeRate === undefined || !draft) return release(journal, head, commitment, options)
  const payment = await planPayment(chainOf(options), draft.address, draft.network, { ...options, replaces: draft })
  return send(journal, head, { update, draft: { ...payment, signalBytes: draft.signalBytes } }, {}, options)
}

async function sendThroughBeacon(
  journal: Journal,
  head: Head,
  update: SignedUpdate,
  options: SendOptions,
): Promise<Announcement> {
  const { network } = decodeIdentifier(journal.did)
  const chain = chainOf(options)
  let shortfall: unknown
  for (const beacon of candidateBeacons(head.document, network, options)) {
    let payment: Payment
    try {
      payment = await planPayment(chain, beaconAddress(beacon), network, options)
    } catch (error) {
      if (!hasCode(error, 'INSUFFICIENT_FUNDS')) throw error
      shortfall ??= error
      continue
    }
    const { signalBytes, data } = soleSignal(beacon.type, journal.did, update)
    return send(journal, head, { update, draft: { ...payment, signalBytes } }, data, options)
  }
  throw shortfall
}

function candidateBeacons(document: DidDocument, network: Network, options: SendOptions): BeaconService[] {
  if (options.beaconId !== undefined) {
    const beacon = findBeacon(document, options.beaconId)
    if (!options.psbt) spenderOf(beaconAddress(beacon), network, options)
    return [beacon]
  }
  const isOurs = (beacon: BeaconService): boolean =>
    options.psbt
      ? beacon.type === 'SingletonBeacon'
      : asArray(options.signer).some((signer) => canSpend(signer, beaconAddress(beacon), network))
  // P2PKH costs half as much again, so it is the last resort.
  const isCostly = ({ id }: BeaconService): number => Number(id.endsWith(INITIAL_BEACONS.p2pkh))
  const beacons = beaconsOf(document).filter(isOurs)
  if (beacons.length > 0) return beacons.sort((a, b) => isCostly(a) - isCostly(b))
  throw new AutonymError('KEY_NOT_FOUND', 'no signer can spend from a beacon of the DID; name one and ask for a PSBT')
}

function spenderOf(address: string, network: Network, { signer }: SendOptions): Signer {
  const spender = asArray(signer).find((candidate) => canSpend(candidate, address, network))
  if (spender) return spender
  const ways = 'ask for a PSBT, or, where a cohort holds it, take part in its next round'
  throw new AutonymError('KEY_NOT_FOUND', `no signer can spend from the beacon ${quote(address)}; ${ways}`)
}

/** The signal of a beacon that announces for this DID alone, and the data that explains it. */
function soleSignal(type: BeaconType, did: string, update: SignedUpdate): { signalBytes: string; data: Sidecar } {
  const updateHash = hashJson(update)
  const updateId = encodeBase64url(updateHash)
  if (type === 'SingletonBeacon') return { signalBytes: bytesToHex(updateHash), data: {} }
  if (type === 'CASBeacon') {
    const announcement = { [did]: updateId }
    return { signalBytes: hashJsonToHex(announcement), data: { casUpdates: [announcement] } }
  }
  const entry = { nonce: randomToken(), updateId }
  const { root, paths } = buildSmt([smtLeaf(did, entry)])
  return { signalBytes: bytesToHex(root), data: { smtProofs: [{ ...(paths[0] as SmtPath), ...entry }] } }
}

async function send(
  journal: Journal,
  head: Head,
  { update, draft }: { update: SignedUpdate; draft: Draft },
  data: Sidecar,
  options: SendOptions,
): Promise<Announcement> {
  const { network, address, fee } = draft
  const spender = options.psbt ? undefined : spenderOf(address, network, options)
  await options.approve?.({ network, address, fee })
  const commitment = { update, draft, transaction: spender && (await signDraft(draft, spender)) }
  await journal.record(mergeSidecars(journal.did, [head.sidecar, data]), commitment)
  return release(journal, head, commitment, options)
}

/** Lets a commitment out of the process. It must be in the journal. */
async function release(
  journal: Journal,
  head: Head,
  commitment: Commitment,
  options: SendOptions,
): Promise<Announcement> {
  const { update, draft, transaction } = commitment
  const known = {
    versionId: String(update.targetVersionId),
    confirmations: 0,
    sidecar: journal.sidecar,
    signedUpdate: update,
  }
  if (!draft) return { status: 'aggregating', ...known }
  if (!transaction)
    return { status: 'unsigned', ...known, fee: draft.fee, psbt: toPsbt(draft, knownKeys(head.document)) }
  try {
    await chainOf(options).broadcast(transaction.hex)
  } catch (error) {
    const { code, message } = toProblem(error)
    const advice = 'the update is stored: send it again with DidBtcr2.resume or "autonym did resume"'
    throw new AutonymError(code, `${message}; ${advice}`, { cause: error })
  }
  return { status: 'broadcast', ...known, fee: draft.fee, txid: transaction.txid }
}

function knownKeys(document: DidDocument): Uint8Array[] {
  const { idType, genesisBytes } = decodeIdentifier(document.id)
  const listed = updateKeysOf(document).map((method) => publicKeyToBytes(publicKeyOfMethod(method)))
  return idType === 'KEY' ? [genesisBytes, ...listed] : listed
}
