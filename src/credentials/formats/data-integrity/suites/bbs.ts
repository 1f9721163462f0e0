import { deriveProof, verifyProof, verifySignature } from '@digitalbazaar/bbs-signatures'
import { concatBytes } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { AutonymError } from '../../../../core/errors.ts'
import { randomBytes } from '../../../../core/random.ts'
import { memberBytes } from '../../../../keys/jwk.ts'
import {
  anyBytes,
  bytesOf,
  mapValues,
  pointerList,
  position,
  positions,
  proofValueCodec,
  type SelectiveScheme,
} from '../selective/proof-value.ts'
import { baseStatements, revealedStatements, type Statements } from '../selective/statements.ts'
import { type BbsSigner, CIPHERSUITE as ciphersuite } from './bbs-key.ts'

/** Each statement, revealed or not, costs milliseconds of curve arithmetic. */
const MAX_STATEMENTS = 256
/** A proof has this many bytes, and one scalar more for each statement withheld. */
const PROOF_BYTES = 272
const SCALAR_BYTES = 32

const baseProof = proofValueCodec(2, z.tuple([bytesOf(80), bytesOf(64), bytesOf(96), bytesOf(32), pointerList]))
const derivedProof = proofValueCodec(3, z.tuple([anyBytes, z.map(position, position), positions, positions, anyBytes]))

const headerOf = ({ proofHash, mandatoryHash }: Statements): Uint8Array => concatBytes(proofHash, mandatoryHash)

/** An HMAC would be the same in every presentation and so link them. Its rank says much less. */
function relabel(hmacs: string[]): string[] {
  const ranks = new Map(hmacs.toSorted().map((hmac, rank) => [hmac, rank]))
  return hmacs.map((hmac) => `b${ranks.get(hmac)}`)
}

function messagesOf({ optional }: Statements, withheld = 0): Uint8Array[] {
  if (optional.length + withheld <= MAX_STATEMENTS) return optional
  throw new AutonymError('LIMIT_EXCEEDED', `bbs-2023 takes at most ${MAX_STATEMENTS} statements that can be withheld`)
}

/** The library throws for a point off the curve or a position out of range, which is a bad proof like any other. */
const orFalse = (check: Promise<boolean>): Promise<boolean> => check.catch(() => false)

export const bbsScheme: SelectiveScheme = {
  async sign(input, signer) {
    const { mandatoryPointers } = input
    const hmacKey = randomBytes(32)
    const statements = await baseStatements(input, { hmacKey, mandatoryPointers, relabel })
    const header = headerOf(statements)
    const signature = await (signer as BbsSigner).signMessages(header, messagesOf(statements))
    return baseProof.encode([signature, header, memberBytes(signer.publicJwk, 'x'), hmacKey, [...mandatoryPointers]])
  },

  mandatoryPointersOf: (value) => (baseProof.matches(value) ? baseProof.decode(value)[4] : undefined),

  async derive(input, value, pointers) {
    const [signature, header, publicKey, hmacKey, mandatoryPointers] = baseProof.decode(value)
    const statements = await baseStatements(input, { hmacKey, mandatoryPointers, relabel })
    const { labels, mandatoryIndexes, selectiveIndexes } = await statements.disclose(pointers)
    const presentationHeader = new Uint8Array()
    const signed = { ciphersuite, publicKey, header, signature, messages: messagesOf(statements) }
    const proof = await deriveProof({ ...signed, presentationHeader, disclosedMessageIndexes: selectiveIndexes })
    const ranks = mapValues(labels, (label) => Number(label.slice(1)))
    return derivedProof.encode([proof, ranks, mandatoryIndexes, selectiveIndexes, presentationHeader])
  },

  async verify(input, value, key) {
    const issuer = { ciphersuite, publicKey: memberBytes(key, 'x') }
    if (baseProof.matches(value)) {
      const [signature, , , hmacKey, mandatoryPointers] = baseProof.decode(value)
      const statements = await baseStatements(input, { hmacKey, mandatoryPointers, relabel })
      const signed = { header: headerOf(statements), messages: messagesOf(statements) }
      return orFalse(verifySignature({ ...issuer, ...signed, signature }))
    }
    const [proof, ranks, mandatoryIndexes, disclosedMessageIndexes, presentationHeader] = derivedProof.decode(value)
    const labels = mapValues(ranks, (rank) => `b${rank}`)
    const statements = await revealedStatements(input, { labels, mandatoryIndexes })
    if (statements?.optional.length !== disclosedMessageIndexes.length) return false
    const disclosedMessages = messagesOf(statements, (proof.length - PROOF_BYTES) / SCALAR_BYTES)
    const disclosure = { presentationHeader, disclosedMessages, disclosedMessageIndexes }
    return orFalse(verifyProof({ ...issuer, ...disclosure, header: headerOf(statements), proof }))
  },
}
