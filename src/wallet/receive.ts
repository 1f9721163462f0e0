import { AutonymError, quote } from '../core/errors.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import { didJwkIdentity } from '../did/methods/jwk/method.ts'
import { didKeyIdentity } from '../did/methods/key/method.ts'
import type { Signer } from '../keys/signer.ts'
import { redeemPreAuthorizedCode, referencesFor, requestCredentials } from '../protocols/openid4vci/client.ts'
import { createKeyProof } from '../protocols/openid4vci/key-proof.ts'
import {
  type CredentialConfiguration,
  type CredentialOffer,
  type Display,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
} from '../protocols/openid4vci/messages.ts'
import { configurationOf, fetchIssuerMetadata, fetchServerMetadata } from '../protocols/openid4vci/metadata.ts'
import { parseOfferLink, resolveOffer } from '../protocols/openid4vci/offer.ts'
import type { AccountReference } from './accounts.ts'
import { optionsForLink, type WalletContext } from './context.ts'
import type { HeldCredential } from './holdings.ts'
import { keepCredential } from './keep.ts'
import { freshHolderKey, type KeyPlace } from './keyring.ts'

/** What an offer holds, to show before it is accepted. Reading it uses nothing up. */
export interface OfferPreview {
  issuer: { url: string; display?: Display }
  credentials: { id: string; format: string; display?: Display }[]
  /** Set where the user has to type a code that the issuer sent by another channel. */
  txCode?: { input_mode?: string; length?: number; description?: string }
  offer: CredentialOffer
  metadata: IssuerMetadata
  /** The URL that the link itself named. */
  source: string
}

export interface ReceiveOptions {
  txCode?: string
  account?: AccountReference
}

export async function readOffer({ options }: WalletContext, link: string): Promise<OfferPreview> {
  const linked = parseOfferLink(link)
  const source = typeof linked === 'string' ? linked : linked.credential_issuer
  const network = optionsForLink(options, source)
  const offer = await resolveOffer(link, network)
  const metadata = await fetchIssuerMetadata(offer.credential_issuer, network)
  const credentials = [...new Set(offer.credential_configuration_ids)].map((id) => {
    const { format, credential_metadata: described } = configurationOf(metadata, id)
    return { id, format, display: described?.display?.[0] }
  })
  const issuer = { url: offer.credential_issuer, display: metadata.display?.[0] }
  return { issuer, credentials, txCode: offer.grants?.[PRE_AUTHORIZED_GRANT]?.tx_code, offer, metadata, source }
}

export async function receive(
  wallet: WalletContext,
  preview: OfferPreview,
  { txCode, account: named }: ReceiveOptions,
): Promise<HeldCredential[]> {
  const { offer, metadata } = preview
  const options = optionsForLink(wallet.options, preview.source)
  const grant = offer.grants?.[PRE_AUTHORIZED_GRANT]
  if (!grant)
    throw new AutonymError('UNSUPPORTED', 'the offer has no pre-authorized code, and no other flow is supported')
  if (grant.tx_code && !txCode)
    throw new AutonymError('UNAUTHORIZED', 'the offer needs the transaction code that the issuer sent (tx-code)')
  const account = await wallet.accounts.indexOf(named)
  // The code works once, so whatever could make us give up is tried before it is spent.
  for (const { id, format } of preview.credentials) {
    issuableFormat(format)
    newHolder(wallet, account, configurationOf(metadata, id))
  }

  const server = await fetchServerMetadata(metadata, grant.authorization_server, options)
  const token = await redeemPreAuthorizedCode(
    server,
    { code: grant['pre-authorized_code'], txCode: grant.tx_code && txCode },
    options,
  )
  const received: HeldCredential[] = []
  for (const { id, display } of preview.credentials) {
    for (const reference of referencesFor(token, id)) {
      const holder = newHolder(wallet, account, configurationOf(metadata, id))
      const prove =
        holder && ((nonce?: string) => createKeyProof(holder, { audience: metadata.credential_issuer, nonce }))
      for (const credential of await requestCredentials(metadata, { token, reference, prove }, options)) {
        const content = { credential, account, display, issuerDisplay: preview.issuer.display }
        received.push(await keepCredential({ ...wallet, options }, content, holder ? [holder.place] : []))
      }
    }
  }
  return received
}

/** A fresh key, named in the way that the issuer binds credentials. Undefined where it binds none. */
function newHolder(
  { keyring }: WalletContext,
  account: number,
  configuration: CredentialConfiguration,
): { place: KeyPlace; signer: Signer; kid?: string } | undefined {
  const { format, proof_types_supported: proofTypes, cryptographic_binding_methods_supported: methods } = configuration
  if (!proofTypes && !methods) return undefined
  if (proofTypes && !proofTypes.jwt) {
    throw new AutonymError('UNSUPPORTED', `the issuer takes proofs of type ${quote(Object.keys(proofTypes))}, not jwt`)
  }
  const place = freshHolderKey(account, proofTypes?.jwt?.proof_signing_alg_values_supported ?? ['ES256'])
  const signer = keyring.signer(place)
  const preferred = issuableFormat(format).profile.bindsByDid
    ? ['did:key', 'did', 'did:jwk', 'jwk']
    : ['jwk', 'cose_key', 'did:key', 'did', 'did:jwk']
  const method = preferred.find((candidate) => methods?.includes(candidate) ?? true)
  if (!method)
    throw new AutonymError(
      'UNSUPPORTED',
      `the issuer binds credentials by ${quote(methods)}; the wallet has ${preferred.join(', ')}`,
    )
  if (!method.startsWith('did')) return { place, signer }
  return { place, signer, kid: (method === 'did:jwk' ? didJwkIdentity : didKeyIdentity)(signer).kid }
}
