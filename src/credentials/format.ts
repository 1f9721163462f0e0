import type { JsonObject } from '../core/json.ts'
import type { Validity } from '../core/time.ts'
import type { DidLookup } from '../did/find-keys.ts'
import type { DecodedJwt } from '../jose/jwt.ts'
import type { Identity } from '../keys/identity.ts'
import type { PublicJwk } from '../keys/jwk.ts'
import type { LinkedDataContent, LinkedDataOptions } from './formats/data-integrity/options.ts'
import type { MdocContent } from './formats/mdoc/options.ts'
import type { Handover } from './handover.ts'
import type { VerifyContext } from './options.ts'
import type { ClaimPath, Location } from './query/claim-path.ts'
import type { SchemaContent } from './schema/options.ts'

/** A credential or presentation as it travels. */
export type Secured = string | JsonObject

/** An input whose outer shape is known. Only the members that apply are set. */
export interface Candidate {
  text?: string
  /** Set where `text` is one JWT. */
  jwt?: DecodedJwt
  object?: JsonObject
  /** Set for bytes that are not text. */
  bytes?: Uint8Array
}

/** Whom a credential is bound to. */
export interface Binding {
  /** Identifiers of the subjects or holder. */
  ids: readonly string[]
  key?: PublicJwk
}

/** What a good signature tells about its maker. */
export interface SignedWith {
  /** Absent for a kind of key that has no JWK form. */
  key?: PublicJwk
  /** Set where a certificate was used: the proven name, which replaces the one that the credential claims. */
  issuer?: string
  /** Every proven name of the signer. */
  aliases?: readonly string[]
  /** The trust anchor that its chain reached, as the thumbprint URI of the anchor's key. */
  anchor?: string
  authorities?: Authorities
  /** Why its chain reached no anchor. */
  distrust?: string
}

/** Who vouches for an issuer, by the `type` of a DCQL trusted authority: `aki` lists authority key identifiers. */
export type Authorities = Record<string, string[]>

/** A credential, presentation or token, decoded into one model. Nothing in it is verified yet. */
export interface Unverified {
  format: string
  /** Who claims to have signed: for a presentation, the holder. */
  issuer?: string
  claims: JsonObject
  /** `vct`, W3C types or the mdoc document type. */
  types: readonly string[]
  validity: Validity
  binding: Binding
  /** The issuer's X.509 chain, as in `x5c`. */
  certificates?: unknown
  /** The member that points to status lists, as the credential has it. */
  status?: { mechanism: StatusMechanism; value: unknown }
  /** Set for a presentation, even an empty one. */
  credentials?: readonly unknown[]
  /** Whether `checkHolderProof` holds the proof to `transactionData`. Without it, that option fails the check. */
  bindsTransactionData?: boolean
  /** For an SD-JWT VC: the claims with a hole for each withheld element, and the places that disclosures filled. */
  disclosed?(): { claims: JsonObject; disclosures: readonly { location: Location }[] }
  /** Checks the signature of `issuer`. */
  checkSignature(context: VerifyContext): Promise<SignedWith>
  /** Checks audience, nonce and the holder's own proof. True if there was such a proof and it was held to them. */
  checkHolderProof(context: VerifyContext): Promise<boolean>
}

export type StatusMechanism = 'token-status-list' | 'bitstring-status-list'

/** Where the status of one credential is published. */
export interface StatusSlot {
  uri: string
  index: number
  /** A Bitstring Status List has one purpose, so suspension needs a second list. */
  suspensionUri?: string
}

export interface CredentialContent extends DidLookup, LinkedDataContent, MdocContent, SchemaContent {
  /** The `vct` of an SD-JWT VC, or the type of a W3C credential besides `VerifiableCredential`. */
  type: string | readonly string[]
  /** What is said about the subject. */
  claims: JsonObject
  /** The DID or public key of the holder, who alone can then present the credential. */
  holder?: string | PublicJwk
  id?: string
  /** Default: the time of issue. */
  validFrom?: Date
  validUntil?: Date
  status?: StatusSlot
  /** Claims that the holder may withhold, in formats that allow it. Default: every member of every object. */
  disclosable?: readonly ClaimPath[]
  /** Digests without a claim added beside each group of real ones, to hide their number. */
  decoys?: number
  /** JSON-LD contexts to add, in W3C formats. */
  contexts?: readonly (string | JsonObject)[]
  /** The time of issue. Default: now. */
  now?: Date
}

export interface PresentOptions extends Handover, LinkedDataOptions {
  /** Absent for a credential that is bound to nobody. */
  holder?: Identity
  audience: string
  nonce: string
  /** The claims to reveal, in formats that can withhold the others. Default: all. */
  disclose?: readonly ClaimPath[]
  now?: Date
}

export interface CredentialFormat {
  readonly name: string
  recognizes(candidate: Candidate): boolean
  /** Decodes and checks the data model, without the network. */
  read(candidate: Candidate, context: VerifyContext): Unverified | Promise<Unverified>
}

/** How OpenID4VCI (Appendix A) and OpenID4VP (Appendix B) speak of a format. */
export interface FormatProfile {
  /** Whether a holder is named by a DID, rather than by a bare key. */
  bindsByDid: boolean
  /** The members of a credential configuration that name the type and say how it is signed and bound. */
  configuration(type: string, issuerAlg: string): JsonObject
  /** The `meta` of a DCQL query for the type. */
  queryMeta(type: string): JsonObject
  /** The path that queries and metadata use for a claim about the subject. */
  claimPath(type: string, path: ClaimPath): ClaimPath
  /** The entry of `vp_formats_supported`. */
  supported: JsonObject
}

/** A format that an issuer and a wallet can use. */
export interface IssuableFormat extends CredentialFormat {
  readonly statusMechanism: StatusMechanism
  readonly profile: FormatProfile
  issue(content: CredentialContent, issuer: Identity): Promise<Secured>
  /** The claims that a verifier will see when these are asked for, which may be more. */
  revealed(credential: Secured, disclose: readonly ClaimPath[]): Promise<JsonObject>
  present(credential: Secured, options: PresentOptions): Promise<Secured>
}

/** A format that the library can issue and present, though OpenID4VC may have no name for it. */
export type SignableFormat = Pick<IssuableFormat, 'name' | 'issue' | 'present'>
