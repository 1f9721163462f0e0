import { AutonymError } from '../../core/errors.ts'
import { fetchJson, type NetworkOptions } from '../../core/fetch/guarded-fetch.ts'
import { parseJson } from '../../core/json.ts'
import { parseWith } from '../../core/schema.ts'
import { checkEncodedOnce, parametersOfLink, withQuery } from '../parameters.ts'
import { offerFromDraft } from './drafts/wallet.ts'
import { type CredentialOffer, offerSchema } from './messages.ts'

/** The link to an offer, by value or by the URL to get it from. */
export function offerLink(offer: CredentialOffer | string, wallet = 'openid-credential-offer://'): string {
  return withQuery(wallet, { [typeof offer === 'string' ? 'credential_offer_uri' : 'credential_offer']: offer })
}

export function parseOffer(value: unknown): CredentialOffer {
  return parseWith(offerSchema, offerFromDraft(value), 'the credential offer')
}

/** §4.1: a link holds the offer itself, or the URL to get it from. */
export function parseOfferLink(link: string): CredentialOffer | string {
  const { credential_offer: offer, credential_offer_uri: uri } = parametersOfLink(link)
  if (offer && uri)
    throw new AutonymError('MALFORMED', 'the link must have credential_offer or credential_offer_uri, not both')
  if (uri) return checkEncodedOnce(uri, 'credential_offer_uri')
  if (offer) return parseOffer(parseJson(checkEncodedOnce(offer, 'credential_offer'), 'credential_offer'))
  throw new AutonymError(
    'MALFORMED',
    'the link is no credential offer: it must have credential_offer or credential_offer_uri',
  )
}

export async function resolveOffer(link: string, network: NetworkOptions = {}): Promise<CredentialOffer> {
  const offer = parseOfferLink(link)
  return typeof offer === 'string' ? parseOffer(await fetchJson(offer, 'the credential offer', network)) : offer
}
