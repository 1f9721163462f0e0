import { AutonymError, quote } from '../../../core/errors.ts'
import { asArray, isObject, type JsonObject } from '../../../core/json.ts'
import { checkProofNotDue } from '../../binding.ts'
import type { SignedWith, Unverified } from '../../format.ts'
import type { VerifyContext } from '../../options.ts'
import { checkCredentialModel, checkPresentationModel, idOf, invalid, isVersion2, tightest } from '../../w3c/model.ts'
import { checkProofs, keyOfDid } from './check.ts'
import { type Proof, readProofs, snapshotOf, withoutProof } from './proof.ts'

type SignatureCheck = Unverified['checkSignature']

/** Credentials that only the presentation around them secures. The keys are private copies, which no caller can hand in. */
const selfAsserted = new WeakMap<JsonObject, SignatureCheck>()

export function readCredential(input: JsonObject): Unverified {
  const secured = snapshotOf(input)
  const { issuer, types, subjectIds, validity } = checkCredentialModel(secured)
  const checkPresentation = selfAsserted.get(input)
  const proofs = checkPresentation ? [] : readProofs(secured)
  checkPurposes(proofs, 'assertionMethod', 'a credential')
  const { credentialStatus } = secured
  return {
    format: 'ldp_vc',
    issuer,
    claims: withoutProof(secured),
    types,
    validity: { notBefore: validity.notBefore, expires: earliestExpiry(proofs, validity.expires) },
    binding: { ids: subjectIds },
    status:
      credentialStatus === undefined ? undefined : { mechanism: 'bitstring-status-list', value: credentialStatus },
    checkSignature: checkPresentation ?? ((context) => checkSignedBy(issuer, 'issuer', secured, proofs, context)),
    async checkHolderProof(context) {
      // A domain on the issuer's proof says whom the credential is meant for, as `aud` does in a JWT.
      const domains = proofs.filter(({ members }) => members.domain !== undefined)
      for (const proof of domains) checkDomain(proof, context.audience)
      // Anyone can add a proof of their own, so only the issuer's stands in for a presentation.
      const isAddressed = domains.some(({ did }) => did === (issuer.startsWith('did:') ? issuer : undefined))
      return checkProofNotDue(isAddressed ? { aud: context.audience } : {}, context)
    },
  }
}

export function readPresentation(input: JsonObject): Unverified {
  const secured = snapshotOf(input)
  const { types, credentials } = checkPresentationModel(secured)
  if (types.includes('VerifiableCredential')) throw invalid('a presentation must not be a credential as well')
  const proofs = readProofs(secured)
  checkPurposes(proofs, 'authentication', 'a presentation')
  const holder = idOf(secured.holder) ?? proofs[0]?.did
  if (typeof holder !== 'string' || !holder.startsWith('did:')) throw invalid('holder must be the DID of the signer')
  const ownProofs = proofs.filter(({ did }) => did === holder)
  return {
    format: 'ldp_vp',
    issuer: holder,
    claims: withoutProof(secured),
    types,
    validity: {
      issuedAt: tightest(Math.max, ...proofs.map(({ created }) => created)),
      expires: earliestExpiry(proofs),
    },
    binding: { ids: [holder] },
    credentials: credentials.map((credential) =>
      isUnsecured(credential) ? asSelfAsserted(credential, secured, ownProofs) : credential,
    ),
    checkSignature: (context) => checkSignedBy(holder, 'holder', secured, proofs, context),
    async checkHolderProof({ audience, nonce }) {
      for (const proof of ownProofs) {
        checkDomain(proof, audience)
        if (nonce !== undefined && proof.members.challenge !== nonce) {
          throw new AutonymError(
            'NONCE_MISMATCH',
            'the challenge of the presentation must be the nonce of this request',
          )
        }
      }
      return true
    },
  }
}

function earliestExpiry(proofs: readonly Proof[], ofDocument?: number): number | undefined {
  return tightest(Math.min, ofDocument, ...proofs.map(({ expires }) => expires))
}

function checkPurposes(proofs: readonly Proof[], wanted: Proof['purpose'], subject: string): void {
  const other = proofs.find(({ purpose }) => purpose !== wanted)
  if (!other) return
  throw new AutonymError('KEY_NOT_AUTHORIZED', `proofPurpose of ${subject} must be ${wanted}, not ${other.purpose}`)
}

function checkDomain({ members: { domain } }: Proof, audience: string | undefined): void {
  if (audience === undefined ? domain === undefined : asArray(domain).includes(audience)) return
  throw new AutonymError(
    'AUDIENCE_MISMATCH',
    audience === undefined
      ? `the proof is for the domain ${quote(domain)}; give the audience that you expect`
      : `the proof must have the domain ${quote(audience)}, not ${quote(domain)}`,
  )
}

/** Others may add their proofs, and those must hold too, but one has to be the party's own. */
async function checkSignedBy(
  party: string,
  role: string,
  secured: JsonObject,
  proofs: readonly Proof[],
  context: VerifyContext,
): Promise<SignedWith> {
  const notTheirs = () =>
    new AutonymError('KEY_NOT_AUTHORIZED', `verificationMethod must be a key of the ${role} ${quote(party)}`)
  // No DID is resolved for a document that cannot pass.
  if (party.startsWith('did:') && !proofs.some(({ did }) => did === party)) throw notTheirs()
  const checked = await checkProofs(secured, proofs, party, context)
  const own = checked.find(({ controller }) => controller === party)
  if (!own) throw notTheirs()
  return { key: own.key }
}

function isUnsecured(credential: unknown): credential is JsonObject {
  return (
    isObject(credential) && credential.proof === undefined && asArray(credential.type).includes('VerifiableCredential')
  )
}

/** Version 2.0 §4.13: holders may state things themselves. This runs once the presentation's signature has passed. */
function asSelfAsserted(credential: JsonObject, presentation: JsonObject, [proof]: readonly Proof[]): JsonObject {
  const copy = { ...credential }
  selfAsserted.set(copy, async (context) => {
    const holder = idOf(presentation.holder)
    if (!proof || !isVersion2(presentation) || typeof holder !== 'string' || holder !== idOf(credential.issuer)) {
      throw invalid('a credential without a proof must have the holder of a version 2.0 presentation as its issuer')
    }
    if (proof.suite.form !== 'json') {
      await (await import('./json-ld/dataset.ts')).faithfulDataset(credential, { ...context, ...context.network })
    }
    // A key that may only log in must not come to issue this way.
    return { key: await keyOfDid({ ...proof, purpose: 'assertionMethod' }, holder, context) }
  })
  return copy
}
