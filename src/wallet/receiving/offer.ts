import { AutonymError, quote } from '../../core/errors.ts'
import {
  type CredentialOffer,
  type Display,
  type IssuerMetadata,
  PRE_AUTHORIZED_GRANT,
} from '../../protocols/openid4vci/messages.ts'
import { configurationOf, fetchIssuerMetadata } from '../../protocols/openid4vci/metadata.ts'
import { parseOffer, parseOfferLink, resolveOffer } from '../../protocols/openid4vci/offer.ts'
import { optionsForLink, type WalletContext } from '../context.ts'

/** What an offer holds, to show before it is accepted. Reading it uses nothing up. */
export interface OfferPreview {
  issuer: { url: string; display?: Display }
  credentials: { id: string; format: string; display?: Display }[]
  /** Set where the user has to type a code that the issuer sent by another channel. */
  txCode?: { input_mode?: string; length?: number; description?: string }
  /** Whether the user has to sign in at the issuer, in a browser. */
  signIn: boolean
  offer: CredentialOffer
  metadata: IssuerMetadata
  /** The URL that the link itself named. */
  source: string
}

/** An offer as a link or as an object. A wallet that starts by itself writes one without grants. */
export async function readOffer({ options }: WalletContext, given: string | CredentialOffer): Promise<OfferPreview> {
  const linked = typeof given === 'string' ? parseOfferLink(given) : parseOffer(given)
  const source = typeof linked === 'string' ? linked : linked.credential_issuer
  const network = optionsForLink(options, source)
  const offer = typeof linked === 'string' ? await resolveOffer(given as string, network) : linked
  const { credential_issuer: url } = offer
  const { credentialIssuers, metadataTrustAnchors: trustAnchors, haip } = options
  if (credentialIssuers && !credentialIssuers.some((known) => known === url))
    throw new AutonymError('UNTRUSTED_ISSUER', `${quote(url)} is not among the credentialIssuers of this wallet`)
  const metadata = await fetchIssuerMetadata(url, network, trustAnchors && { trustAnchors, haip })
  const credentials = [...new Set(offer.credential_configuration_ids)].map((id) => {
    const { format, credential_metadata: described } = configurationOf(metadata, id)
    return { id, format, display: described?.display?.[0] }
  })
  const grant = offer.grants?.[PRE_AUTHORIZED_GRANT]
  return {
    issuer: { url, display: metadata.display?.[0] },
    credentials,
    txCode: grant?.tx_code,
    signIn: !grant,
    offer,
    metadata,
    source,
  }
}
