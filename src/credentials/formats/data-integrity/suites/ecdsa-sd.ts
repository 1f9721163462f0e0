import { concatBytes } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { decodeBase64url, encodeBase64url } from '../../../../core/bytes.ts'
import { decodeMultibase, encodeMultibase } from '../../../../core/multiformats.ts'
import { randomBytes } from '../../../../core/random.ts'
import { signUnder } from '../../../../jose/jws.ts'
import type { PublicJwk } from '../../../../keys/jwk.ts'
import { publicKeyFromMultikey, publicKeyToMultikey } from '../../../../keys/multikey.ts'
import { generateSigner } from '../../../../keys/signer.ts'
import { verifySignature } from '../../../../keys/verify.ts'
import {
  bytesOf,
  mapValues,
  pointerList,
  position,
  positions,
  proofValueCodec,
  type SelectiveScheme,
} from '../selective/proof-value.ts'
import { baseStatements, revealedStatements, type Statements } from '../selective/statements.ts'

const ALG = 'ES256'
const signature = bytesOf(64)
const signed = [signature, bytesOf(35)] as const
const baseProof = proofValueCodec(0, z.tuple([...signed, bytesOf(32), z.array(signature), pointerList]))
const derivedProof = proofValueCodec(
  1,
  z.tuple([...signed, z.array(signature), z.map(position, bytesOf(32)), positions]),
)

const baseData = ({ proofHash, mandatoryHash }: Statements, proofKey: Uint8Array): Uint8Array =>
  concatBytes(proofHash, proofKey, mandatoryHash)

/** The issuer signs the mandatory statements and a key made for this proof. That key signs each other statement. */
export const ecdsaSdScheme: SelectiveScheme = {
  async sign(input, signer) {
    const { mandatoryPointers } = input
    const hmacKey = randomBytes(32)
    const statements = await baseStatements(input, { hmacKey, mandatoryPointers })
    const proofSigner = await generateSigner(ALG)
    const proofKey = decodeMultibase(publicKeyToMultikey(proofSigner.publicJwk), 'the proof key')
    const signatures = await Promise.all(statements.optional.map((statement) => proofSigner.sign(statement)))
    const baseSignature = await signUnder(ALG, signer, baseData(statements, proofKey))
    return baseProof.encode([baseSignature, proofKey, hmacKey, signatures, [...mandatoryPointers]])
  },

  mandatoryPointersOf: (value) => (baseProof.matches(value) ? baseProof.decode(value)[4] : undefined),

  async derive(input, value, pointers) {
    const [baseSignature, proofKey, hmacKey, signatures, mandatoryPointers] = baseProof.decode(value)
    const statements = await baseStatements(input, { hmacKey, mandatoryPointers })
    const { labels, mandatoryIndexes, selectiveIndexes } = await statements.disclose(pointers)
    const revealed = selectiveIndexes.map((index) => signatures[index] as Uint8Array)
    const hmacs = mapValues(labels, (label) => decodeBase64url(label.slice(1), 'a label'))
    return derivedProof.encode([baseSignature, proofKey, revealed, hmacs, mandatoryIndexes])
  },

  async verify(input, value, key) {
    if (baseProof.matches(value)) {
      const [baseSignature, proofKey, hmacKey, signatures, mandatoryPointers] = baseProof.decode(value)
      const statements = await baseStatements(input, { hmacKey, mandatoryPointers })
      return verifyStatements(statements, { baseSignature, proofKey, signatures }, key)
    }
    const [baseSignature, proofKey, signatures, hmacs, mandatoryIndexes] = derivedProof.decode(value)
    const labels = mapValues(hmacs, (hmac) => `u${encodeBase64url(hmac)}`)
    const statements = await revealedStatements(input, { labels, mandatoryIndexes })
    return statements !== undefined && verifyStatements(statements, { baseSignature, proofKey, signatures }, key)
  },
}

async function verifyStatements(
  statements: Statements,
  {
    baseSignature,
    proofKey,
    signatures,
  }: { baseSignature: Uint8Array; proofKey: Uint8Array; signatures: Uint8Array[] },
  issuerKey: PublicJwk,
): Promise<boolean> {
  if (signatures.length !== statements.optional.length) return false
  if (!(await verifySignature(ALG, issuerKey, baseData(statements, proofKey), baseSignature))) return false
  const key = Object.freeze(publicKeyFromMultikey(encodeMultibase(proofKey)))
  for (const [index, statement] of statements.optional.entries()) {
    if (!(await verifySignature(ALG, key, statement, signatures[index] as Uint8Array))) return false
  }
  return true
}
