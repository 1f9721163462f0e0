import { existsSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { AutonymError, messageOf, quote } from '../../core/errors.ts'
import { readUserJson } from '../../core/user-json.node.ts'
import { externalDocument } from '../../did/methods/btcr2/document.ts'
import { decodeIdentifier } from '../../did/methods/btcr2/identifier.ts'
import { mergeSidecars, parseSidecar, type Sidecar } from '../../did/methods/btcr2/sidecar.ts'
import { type CommonOptions, UsageError } from '../command.ts'
import { userDatabasePath, withUserStore } from '../home.ts'
import { note, printResult } from '../output.ts'

// Sidecars are made to be handed out, so they are kept outside the vault: resolving asks for no passphrase.

const COLLECTION = 'btcr2-sidecars'

export async function storedSidecar(did: string): Promise<Sidecar | undefined> {
  return existsSync(userDatabasePath()) ? withUserStore((store) => store.get<Sidecar>(COLLECTION, did)) : undefined
}

/** Adds to what is kept for a DID. Nothing is ever dropped, so an old file cannot undo a newer one. */
export async function keepSidecar(did: string, sidecar: Sidecar): Promise<void> {
  await withUserStore((store) =>
    store.update<Sidecar>(COLLECTION, did, (kept = {}) => mergeSidecars(did, [kept, sidecar])),
  )
}

export async function readSidecarFile(path: string): Promise<Sidecar> {
  return parseSidecar(await readUserJson(path), `the sidecar ${path}`)
}

export async function exportSidecar(did: string, flags: CommonOptions & { out?: string }): Promise<void> {
  decodeIdentifier(did)
  const sidecar = await storedSidecar(did)
  if (!sidecar) throw new AutonymError('NOT_FOUND', `no sidecar is kept for ${quote(did)}`)
  if (flags.out === undefined) return printResult(flags, sidecar)
  try {
    await writeFile(flags.out, `${JSON.stringify(sidecar, null, 2)}\n`)
  } catch (error) {
    throw new UsageError(`cannot write ${flags.out}: ${messageOf(error)}`)
  }
  printResult(flags, { did, file: flags.out, ...countsOf(sidecar) }, [])
  note(`Wrote ${flags.out}.`)
}

export async function importSidecar(did: string, path: string, flags: CommonOptions): Promise<void> {
  const { idType, genesisBytes } = decodeIdentifier(did)
  const sidecar = await readSidecarFile(path)
  const { genesisDocument, updates, casUpdates, smtProofs } = sidecar
  if (!(genesisDocument ?? updates ?? casUpdates ?? smtProofs)) {
    throw new AutonymError('MALFORMED', `${path} must hold genesisDocument, updates, casUpdates or smtProofs`)
  }
  if (genesisDocument && idType === 'EXTERNAL') externalDocument(did, genesisBytes, genesisDocument)
  await keepSidecar(did, sidecar)
  const counts = countsOf((await storedSidecar(did)) ?? {})
  const summary = `updates: ${counts.updates}, CAS announcements: ${counts.casUpdates}, SMT proofs: ${counts.smtProofs}`
  printResult(flags, { did, ...counts }, [summary])
}

function countsOf({ updates = [], casUpdates = [], smtProofs = [] }: Sidecar) {
  return { updates: updates.length, casUpdates: casUpdates.length, smtProofs: smtProofs.length }
}
