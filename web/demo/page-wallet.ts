import type { Wallet } from '../../src/wallet/index.ts'

/** Loads the wallet library, which is most of the page's weight, and makes an empty wallet. */
export async function createPageWallet(serverUrl: string): Promise<Wallet> {
  const { Wallet } = await import('../../src/wallet/index.ts')
  const { origin } = new URL(serverUrl)
  return Wallet.inMemory({
    // The server may be on a private network, and the function below reaches nothing else.
    allowLocal: true,
    // The browser may know the server by another name than it calls itself, such as localhost for 127.0.0.1.
    fetch(url, init) {
      if (!url.startsWith(`${origin}/`)) throw new Error('the wallet in this page talks only to the demo server')
      return fetch(location.origin + url.slice(origin.length), init)
    },
  })
}
