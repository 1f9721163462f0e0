import { AutonymError } from '../../../core/errors.ts'
import type { JsonObject } from '../../../core/json.ts'
import { type ClaimPath, selectClaims } from '../../query/claim-path.ts'
import type { ProcessingOptions } from './options.ts'
import { inputOf, type Proof, readProofs, snapshotOf, withoutProof } from './proof.ts'
import { essentialPointers, pointerTo, selectJson } from './selective/pointers.ts'
import type { SelectiveScheme } from './selective/proof-value.ts'

interface BaseProof {
  proof: Proof
  scheme: SelectiveScheme
  mandatoryPointers: string[]
}

/** The first proof from which the holder can derive one for fewer claims. */
async function baseProofOf(credential: JsonObject): Promise<BaseProof | undefined> {
  for (const proof of readProofs(credential).filter(({ suite }) => suite.form === 'selective')) {
    const scheme = (await proof.suite.load()) as SelectiveScheme
    const mandatoryPointers = scheme.mandatoryPointersOf(proof.value)
    if (mandatoryPointers) return { proof, scheme, mandatoryPointers }
  }
  return undefined
}

/**
 * From an ecdsa-sd-2023 or bbs-2023 credential, makes one that shows only what the issuer made mandatory and what the
 * JSON pointers select. Any other proof is left out, since it would no longer hold.
 *
 * @example
 * const derived = await deriveCredential(credential, ['/credentialSubject/degree'])
 */
export async function deriveCredential(
  input: JsonObject,
  pointers: readonly string[],
  options: ProcessingOptions = {},
): Promise<JsonObject> {
  const credential = snapshotOf(input)
  const base = await baseProofOf(credential)
  if (!base) throw new AutonymError('INVALID_ARGUMENT', 'the credential has no base proof of a selective suite')
  const { proof, scheme, mandatoryPointers } = base
  const revealed = selectJson(withoutProof(credential), [...mandatoryPointers, ...pointers])
  if (revealed.credentialSubject === undefined) {
    throw new AutonymError('INVALID_ARGUMENT', 'a credential needs a subject, so at least one claim must be revealed')
  }
  const proofInput = { ...inputOf(credential, proof), alg: proof.suite.algs[0] as string, options }
  return {
    ...revealed,
    proof: { ...proof.members, proofValue: await scheme.derive(proofInput, proof.value, pointers) },
  }
}

/** Dates and status are shown even where the issuer left them optional: without them a verifier is misled. */
function pointersFor(credential: JsonObject, disclose: readonly ClaimPath[] | undefined): string[] {
  if (!disclose) return ['']
  const document = withoutProof(credential)
  const asked = disclose.flatMap((path) => selectClaims(document, path)).map(({ location }) => pointerTo(location))
  return [...essentialPointers(document), ...asked]
}

/** The credential as it goes to a verifier who asks for `disclose`. A base proof holds secrets and never goes out. */
export async function disclosed(
  credential: JsonObject,
  disclose: readonly ClaimPath[] | undefined,
  options: ProcessingOptions,
): Promise<JsonObject> {
  if (!(await baseProofOf(credential))) return credential
  return deriveCredential(credential, pointersFor(credential, disclose), options)
}

/** The claims of `disclosed`, without the work of a proof. */
export async function revealedClaims(credential: JsonObject, disclose: readonly ClaimPath[]): Promise<JsonObject> {
  const base = await baseProofOf(credential)
  const claims = withoutProof(credential)
  return base ? selectJson(claims, [...base.mandatoryPointers, ...pointersFor(credential, disclose)]) : claims
}
