import { equalBytes } from '@noble/curves/utils.js'
import { concatBytes } from '@noble/hashes/utils.js'
import { decodeBase64url, digest, encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError } from '../../../core/errors.ts'
import { SMT_DEPTH } from './constants.ts'
import { failingAs } from './faults.ts'
import { decodeHash } from './hash.ts'

/** What a DID has in one signal of an SMT beacon. Every value is base64url. */
export interface SmtEntry {
  nonce?: string
  /** The hash of the signed update. Absent where the DID has none in this signal. */
  updateId?: string
}

export interface SmtPath {
  /** The root. */
  id: string
  /** Bit i is set where the sibling at depth i is an empty subtree. */
  collapsed: string
  /** The other siblings, nearest the leaf first. */
  hashes: string[]
}

export interface SmtProof extends SmtEntry, SmtPath {}

export interface SmtLeaf {
  position: Uint8Array
  value: Uint8Array
}

const sha256 = (...parts: Uint8Array[]): Uint8Array => digest('sha256', concatBytes(...parts))
const bitAt = (bytes: Uint8Array, index: number): boolean => ((bytes[index >> 3] ?? 0) & (0x80 >> (index & 7))) !== 0

const emptySubtrees: Uint8Array[] = []

function emptySubtree(height: number): Uint8Array {
  if (!emptySubtrees[height]) {
    const half = height === 0 ? new Uint8Array(32) : emptySubtree(height - 1)
    emptySubtrees[height] = sha256(half, half)
  }
  return emptySubtrees[height]
}

export function smtLeaf(did: string, { nonce, updateId }: SmtEntry): SmtLeaf {
  const position = digest('sha256', did)
  const update = updateId === undefined ? undefined : decodeHash(updateId, 'updateId')
  if (nonce === undefined) return { position, value: update ?? emptySubtree(0) }
  if (typeof nonce !== 'string') throw new AutonymError('MALFORMED', 'nonce must be base64url')
  return { position, value: sha256(sha256(decodeBase64url(nonce, 'nonce')), update ?? new Uint8Array()) }
}

/** Checks that a proof leads from the leaf of a DID to its own `id`. Whether that is the signal is for the caller. */
export function checkSmtProof(proof: SmtProof, did: string): void {
  failingAs('INVALID_SIGNAL_DATA', 'the SMT proof', () => {
    const collapsed = decodeHash(proof.collapsed, 'collapsed')
    if (!Array.isArray(proof.hashes)) throw new Error('hashes must be a list')
    const { position, value } = smtLeaf(did, proof)
    let node = value
    let used = 0
    for (let depth = SMT_DEPTH - 1; depth >= 0; depth--) {
      const empty = emptySubtree(SMT_DEPTH - 1 - depth)
      const sibling = bitAt(collapsed, depth) ? empty : decodeHash(proof.hashes[used], `hashes[${used++}]`)
      if (sibling !== empty && equalBytes(sibling, empty)) throw new Error('an empty sibling must be collapsed')
      node = bitAt(position, depth) ? sha256(sibling, node) : sha256(node, sibling)
    }
    if (used !== proof.hashes.length) throw new Error(`collapsed bits and hashes must number ${SMT_DEPTH} together`)
    if (!equalBytes(node, decodeHash(proof.id, 'id'))) throw new Error('it does not lead to its root')
  })
}

/** Builds the tree, and gives the path of each leaf in the order of `leaves`. */
export function buildSmt(leaves: readonly SmtLeaf[]): { root: Uint8Array; paths: SmtPath[] } {
  const walks = leaves.map((leaf) => ({ ...leaf, collapsed: new Uint8Array(32), hashes: [] as string[] }))

  const recordSibling = (side: typeof walks, sibling: Uint8Array, depth: number): void => {
    const isEmpty = equalBytes(sibling, emptySubtree(SMT_DEPTH - 1 - depth))
    for (const { collapsed, hashes } of side) {
      if (isEmpty) collapsed[depth >> 3] = (collapsed[depth >> 3] ?? 0) | (0x80 >> (depth & 7))
      else hashes.push(encodeBase64url(sibling))
    }
  }
  const subtree = (below: typeof walks, depth: number): Uint8Array => {
    if (!below[0]) return emptySubtree(SMT_DEPTH - depth)
    if (depth === SMT_DEPTH) {
      if (below.length > 1) throw new AutonymError('CONFLICT', 'two leaves claim one position in the tree')
      return below[0].value
    }
    const left = below.filter(({ position }) => !bitAt(position, depth))
    const right = below.filter(({ position }) => bitAt(position, depth))
    const [leftHash, rightHash] = [subtree(left, depth + 1), subtree(right, depth + 1)]
    recordSibling(left, rightHash, depth)
    recordSibling(right, leftHash, depth)
    return sha256(leftHash, rightHash)
  }

  const root = subtree(walks, 0)
  const id = encodeBase64url(root)
  return { root, paths: walks.map(({ collapsed, hashes }) => ({ id, collapsed: encodeBase64url(collapsed), hashes })) }
}
