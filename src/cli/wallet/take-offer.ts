import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { AutonymError } from '../../core/errors.ts'
import type { HeldCredential } from '../../wallet/holdings.ts'
import type { OfferPreview, ReceiveOptions } from '../../wallet/receive.ts'
import type { Wallet } from '../../wallet/wallet.ts'
import { note } from '../output.ts'

const CALLBACK_PATH = '/callback'
const WAIT_MILLISECONDS = 600_000

/** Receives an offer, with a sign-in where it needs one, and says so where the issuer defers. */
export async function takeOffer(
  wallet: Wallet,
  offer: OfferPreview,
  options: ReceiveOptions,
): Promise<HeldCredential[]> {
  const received = await (offer.signIn ? signInAndReceive(wallet, offer, options) : wallet.receive(offer, options))
  if (received.length === 0) note('The issuer has yet to decide. Run "autonym wallet collect" later.')
  return received
}

/** RFC 8252 §7.3: the browser comes back to a port on this machine. */
async function signInAndReceive(
  wallet: Wallet,
  offer: OfferPreview,
  options: ReceiveOptions,
): Promise<HeldCredential[]> {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`
  const authorize = (url: string) =>
    new Promise<string>((resolve, reject) => {
      setTimeout(
        () => reject(new AutonymError('TIMEOUT', 'nobody signed in within ten minutes')),
        WAIT_MILLISECONDS,
      ).unref()
      server.on('request', ({ url: path = '' }, response) => {
        if (!path.startsWith(`${CALLBACK_PATH}?`)) return void response.writeHead(404).end()
        response.writeHead(200, { 'content-type': 'text/plain; charset=utf-8', 'cache-control': 'no-store' })
        response.end('You can close this page and go back to the terminal.\n', () => resolve(origin + path))
      })
      note('Open this in a browser on this machine, and sign in:', url)
    })
  try {
    return await wallet.receive(offer, { ...options, authorize, redirectUri: origin + CALLBACK_PATH })
  } finally {
    server.close().closeAllConnections()
  }
}
