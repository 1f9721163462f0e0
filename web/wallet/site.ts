import { isLoopbackUrl } from '../../src/core/fetch/addresses.ts'
import { IndexedDbStore } from '../../src/storage/indexeddb.ts'
import type { WalletOptions } from '../../src/wallet/index.ts'

const setting = (name: string): string =>
  document.querySelector<HTMLMetaElement>(`meta[name="autonym-${name}"]`)?.content ?? ''

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g

export const WALLET_URL = new URL('./', location.href).href
export const DEFAULT_SERVER = setting('server')

/** One for each wallet, where an origin has several under different paths. */
export const store = new IndexedDbStore(`autonym ${new URL(WALLET_URL).pathname}`)

export const walletOptions: WalletOptions = {
  allowLocal: isLoopbackUrl(WALLET_URL) ? 'loopback' : undefined,
  trustedVerifiers: { trustAnchors: setting('verifier-anchors').match(PEM_CERTIFICATE) ?? [] },
  transactionTypes: Object.fromEntries(
    (setting('transaction-types').match(/\S+/g) ?? []).map((type) => [type, () => true]),
  ),
}

/** A link to this wallet. In the fragment, what it carries never reaches the host. */
export const linkToWallet = (uri: string): string => `${WALLET_URL}#${new URLSearchParams({ uri })}`

/** What a link to a wallet carries in `uri`; any other link as it is. */
export function unwrapLink(text: string): string {
  const link = text.trim()
  if (!/^https?:/.test(link) || !URL.canParse(link)) return link
  const { searchParams, hash } = new URL(link)
  return searchParams.get('uri') ?? new URLSearchParams(hash.slice(1)).get('uri') ?? link
}

/** What the wallet was opened with: a link, a request or offer in its own query, or the way back from an issuer. */
export function openingLink(): string | undefined {
  const link = unwrapLink(location.href)
  const names = ['state', 'client_id', 'credential_offer', 'credential_offer_uri']
  return link !== location.href || names.some((name) => new URLSearchParams(location.search).has(name))
    ? link
    : undefined
}

export const forgetOpeningLink = (): void => history.replaceState(null, '', WALLET_URL)

/** Follows an issuer's or a verifier's redirect, which must never be a script. */
export function leaveFor(url: string): void {
  if (/^https?:\/\//i.test(url)) location.assign(url)
}

export function saveFile(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: 'application/octet-stream' }))
  Object.assign(document.createElement('a'), { href, download: name }).click()
  setTimeout(() => URL.revokeObjectURL(href), 60_000)
}
