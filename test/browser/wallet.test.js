import { afterAll, beforeAll, expect, it } from 'vitest'
import { fetchProfile, verifySignature } from '../../src/client/index.ts'
import { describeInBrowser, launchBrowser } from '../support/browser.js'
import { readableIn } from '../support/clear-text.js'
import { listen } from '../support/http.js'
import { DEGREE, testServer } from '../support/server.js'
import { inspect, poll, SIZES, see } from './support.js'
import {
  asOneStory,
  attachCamera,
  goTo,
  isCameraOn,
  newProfile,
  open,
  PASSPHRASE,
  paste,
  popupOf,
  press,
  protect,
  seeOnReturn,
  startChat,
  staticWallet,
  storageOf,
  type,
  unlock,
} from './wallet-support.js'

const LOCAL = { allowLocal: 'loopback' }
const onLocalhost = (url) => url.replace('127.0.0.1', 'localhost')
const askFor = (server, claim) =>
  server.api('/requests', {
    dcql_query: {
      credentials: [{ id: 'd', format: 'dc+sd-jwt', meta: { vct_values: ['UniversityDegree'] }, claims: [claim] }],
    },
  })

// One story, in order: each step starts where the last has ended.
describeInBrowser('a person with three devices', () => {
  const faults = asOneStory()
  let [browser, server, chat, otherApp, elsewhere, walletUrl] = []
  let [laptop, phone, room, phrase, shares, did] = []

  beforeAll(async () => {
    ;[browser, server] = await Promise.all([launchBrowser(['--test-third-party-cookie-phaseout']), testServer()])
    walletUrl = `${server.url}/wallet/`
    chat = await startChat(walletUrl)
    otherApp = await listen((_, response) =>
      response.setHeader('content-type', 'text/html').end('<!doctype html><button>Go</button>'),
    )
    elsewhere = await staticWallet()
  })
  afterAll(() => Promise.all([browser, chat, otherApp, elsewhere].map((one) => one?.close())))

  async function present(page) {
    const { id, uri } = await askFor(server, { path: ['degree'] })
    await paste(page, uri)
    await press(page, 'Share')
    await press(page, 'Done')
    return (await server.api(`/requests/${id}`)).status
  }

  async function say(text) {
    await room.getByLabel('Message', { exact: true }).fill(text)
    await press(room, 'Send')
  }
  const verdictOn = (page, text) =>
    page.getByRole('listitem').filter({ hasText: text }).locator('.good, .bad').textContent()

  it('follows the link of an offer, sets up on the way, and receives it', async () => {
    const offer = await server.offer({ txCode: true })
    laptop = await open(await newProfile(browser, faults), `${walletUrl}?uri=${encodeURIComponent(offer.uri)}`)
    await see(laptop, 'Set up your wallet first')
    await inspect(laptop, 'welcome')
    await press(laptop, /Create an identity/)
    await type(laptop, 'Passphrase', 'password1234')
    await type(laptop, 'Type it again', 'password1234')
    await press(laptop, 'Continue')
    await see(laptop, 'too easy to guess')
    await inspect(laptop, 'protect')
    await protect(laptop, 'Laptop')
    await type(laptop, 'Your name', 'Ada Lovelace')
    await inspect(laptop, 'create')
    await press(laptop, 'Create identity')

    await type(laptop, 'Code from the issuer', offer.txCode)
    await inspect(laptop, 'offer')
    await press(laptop, 'Add to wallet')
    await see(laptop, 'Added to your wallet')
    await inspect(laptop, 'received')
    await press(laptop, 'Done')
    await see(laptop, /^Valid$/)
    await inspect(laptop, 'home')
    expect(laptop.url()).toBe(walletUrl)
  })

  it('backs up as shares and as a phrase, which is then gone', async () => {
    await goTo(laptop, 'Settings')
    did = await laptop.getByText(/^did:webvh:/).textContent()
    await inspect(laptop, 'settings')
    await press(laptop, /Recovery shares/)
    await inspect(laptop, 'shares-plan')
    await press(laptop, 'Make shares')
    await see(laptop, 'Share 3 of 3')
    shares = await laptop.getByText(/^share1/).allTextContents()
    await inspect(laptop, 'shares')
    await press(laptop, 'Close')

    await press(laptop, /Recovery phrase/)
    const words = laptop.getByRole('list', { name: 'Recovery phrase' }).getByRole('listitem')
    await words.last().waitFor()
    phrase = (await words.allTextContents()).join(' ')
    await inspect(laptop, 'phrase')
    await press(laptop, 'I have written them down')
    await type(laptop, 'Recovery phrase or shares', phrase.replace(/\w+$/, 'zzz'))
    await press(laptop, 'Confirm backup')
    await see(laptop, 'Word 12 of the phrase')
    await inspect(laptop, 'confirm-backup')
    await type(laptop, 'Recovery phrase or shares', phrase)
    await press(laptop, 'Confirm backup')
    await see(laptop, 'Your identity is backed up')
    await inspect(laptop, 'backed-up')
    await press(laptop, 'Done')
    await see(laptop, 'not on this device')
    await press(laptop, /Recovery shares/)
    await see(laptop, 'It is used once and not kept')
    await inspect(laptop, 'shares-after-backup')
    await press(laptop, 'Close')
  })

  it('shows who asks, for what and what is kept, and shares only that', async () => {
    const { id, uri } = await askFor(server, { path: ['degree'], intent_to_retain: true })
    await paste(laptop, uri)
    await see(laptop, 'Share these details?')
    expect(await laptop.getByRole('dialog').getByRole('definition').allTextContents()).toEqual([
      'MathematicsWill be kept',
      'Not shared',
      'Not shared',
    ])
    await see(laptop.getByRole('dialog'), server.url)
    await inspect(laptop, 'request')
    await press(laptop, 'Share')
    await press(laptop, 'Done')
    const { status, credentials } = await server.api(`/requests/${id}`)
    expect([status, credentials[0].claims.degree, credentials[0].claims.name]).toEqual([
      'verified',
      DEGREE.degree,
      undefined,
    ])
  })

  it('publishes the public part of the profile alone', async () => {
    await goTo(laptop, 'Profile')
    await type(laptop, 'Description', 'Writes notes on engines')
    await laptop.getByLabel('Description is public').check()
    await type(laptop, 'Address', 'Ockham Park')
    await laptop.getByLabel('Add a picture').setInputFiles('web/wallet/static/icon.png')
    await laptop.getByRole('button', { name: 'Remove picture' }).waitFor()
    await laptop.getByLabel('Picture is public').check()
    await press(laptop, 'Save profile')
    await see(laptop, 'Your profile is saved')
    await inspect(laptop, 'profile')
    expect(await fetchProfile(did, LOCAL)).toEqual({
      '@context': 'https://schema.org',
      '@type': 'Person',
      description: 'Writes notes on engines',
      image: expect.stringMatching(/^data:image\/jpeg/),
    })
  })

  it('signs in to the chat, and signs with the session key and the device key', async () => {
    room = await laptop.context().newPage()
    // The client's own check would sign this page out, and a later step needs it to go on as a thief would.
    await room.addInitScript(() => {
      const { setInterval } = window
      window.setInterval = (work, delay) => delay < 60_000 && setInterval(work, delay)
    })
    await room.goto(chat.url)
    const signIn = await popupOf(room, 'Sign in with Autonym')
    await see(signIn, `continue to ${chat.url}`)
    await inspect(signIn, 'unlock')
    await unlock(signIn)
    await signIn.getByRole('checkbox', { name: /Name/ }).check()
    await inspect(signIn, 'app-sign-in')
    await press(signIn, 'Sign in')
    await say('Hello')
    expect(await verdictOn(room, 'Hello')).toBe('Verified · session key')

    await room.reload()
    await room.getByLabel('Message', { exact: true }).fill('Engines')
    const sign = await popupOf(room, 'Set as topic')
    await unlock(sign)
    await see(sign, '"text": "Engines"')
    await inspect(sign, 'app-sign')
    await press(sign, 'Sign')
    expect(await verdictOn(room, 'Engines')).toBe('Verified · device key')
    await see(room, 'Ada Lovelace')
    await inspect(room, 'chat-room')
  })

  it("keeps another origin from seeing or using the chat's session", async () => {
    const session = await room.evaluate(
      `import('/autonym.js').then(async ({ createClient, wallet }) => (await createClient({ wallet })).getSession())`,
    )
    const other = await open(laptop.context(), onLocalhost(otherApp.url))
    const connect = () =>
      other.evaluate(
        `import('${walletUrl}client.js').then(async (m) => { window.client = await m.createClient({ wallet: '${walletUrl}' }) })`,
      )
    await connect()
    expect(await other.evaluate(() => [client.isAuthenticated(), client.getSession()])).toEqual([false, undefined])

    // It has learnt the session's id, as any reader of a signature can, and asks for a device signature with it.
    const askAs = (origin) =>
      other.evaluate(
        ([url, request]) => {
          window.heard = []
          document.querySelector('button').onclick = () => {
            const popup = window.open(url)
            window.ask = () => popup.postMessage({ channel: 'autonym/1', request }, '*')
          }
          window.onmessage = ({ data }) => heard.push(data) && data.ready && ask()
        },
        [`${walletUrl}#app=${encodeURIComponent(origin)}`, { type: 'signature', sessionId: session.id, data: 'pay' }],
      )
    await askAs(chat.url)
    // Its listener comes after the wallet's, so what it has heard the wallet has heard too.
    await laptop.context().addInitScript(() => {
      const listen = window.addEventListener.bind(window)
      window.addEventListener = (name, ...rest) => {
        listen(name, ...rest)
        if (name === 'message') listen(name, () => Object.assign(window, { hasHeard: true }))
      }
    })
    const fooled = await popupOf(other, 'Go')
    await fooled.waitForURL(`${walletUrl}#*`)
    await poll(() => other.evaluate('ask()').then(() => fooled.evaluate('window.hasHeard'))).toBe(true)
    await askAs(new URL(other.url()).origin)
    const asked = await popupOf(other, 'Go')
    await unlock(asked)
    await poll(() => other.evaluate('heard.map(({ error }) => error?.code ?? "ready")')).toEqual([
      'ready',
      'UNAUTHORIZED',
    ])
    expect(await fooled.getByLabel('Passphrase').count()).toBe(0)
    await Promise.all([fooled.close(), asked.close()])

    // Its own sign-in takes an answer from the wallet's window alone.
    await other.evaluate(() => {
      document.querySelector('button').onclick = () => {
        window.signedIn = client.authenticate()
        signedIn.catch(() => {})
        postMessage({ channel: 'autonym/1', error: { code: 'CANCELLED', message: 'forged' } }, '*')
      }
    })
    await (await popupOf(other, 'Go')).close()
    expect(await other.evaluate('signedIn.catch(({ message }) => message)')).toBe('the wallet window was closed')
    const own = await popupOf(other, 'Go')
    await unlock(own)
    await press(own, 'Sign in')
    expect(await other.evaluate('signedIn')).toMatchObject({
      did,
      profile: expect.not.objectContaining({ name: expect.anything() }),
    })
    expect(await other.evaluate('Promise.all([client.fetchProfile(), client.fetchClaims()])')).toMatchObject([
      { description: 'Writes notes on engines' },
      [],
    ])

    // Signing out destroys the key. The test then puts it back, which saves signing in again.
    const seen = await other.evaluate(async (wallet) => {
      const answerOf = (request) =>
        new Promise((resolve) => request.addEventListener('success', () => resolve(request.result)))
      const database = await answerOf(indexedDB.open('autonym-client'))
      const sessions = () => database.transaction('sessions', 'readwrite').objectStore('sessions')
      const held = await answerOf(sessions().get(wallet))
      const exported = await crypto.subtle.exportKey('jwk', held.privateKey).catch(({ message }) => message)
      await client.unauthenticate()
      const signedOut = [await answerOf(sessions().count()), await client.sign('late').catch(({ code }) => code)]
      client.close()
      await answerOf(sessions().put(held, wallet))
      return { exported, signedOut }
    }, walletUrl)
    expect(seen).toEqual({ exported: expect.stringMatching(/not extractable/), signedOut: [0, 'UNAUTHORIZED'] })
    await connect()

    await laptop.context().setOffline(true)
    const signature = await other.evaluate(() => client.sign('silent'))
    await laptop.context().setOffline(false)
    expect((await verifySignature('silent', signature, { ...LOCAL, audience: chat.url })).error.code).toBe(
      'AUDIENCE_MISMATCH',
    )
    expect(await verifySignature('silent', signature, LOCAL)).toMatchObject({ valid: true, did })

    await goTo(laptop, 'Activity')
    await see(laptop, 'Signed for Signed chat')
    await inspect(laptop, 'activity')
    await laptop
      .getByRole('list', { name: 'Apps' })
      .getByRole('listitem')
      .filter({ hasText: 'localhost' })
      .getByRole('button')
      .click()
    await inspect(laptop, 'revoke-app')
    await press(laptop.getByRole('dialog'), 'Revoke')
    await laptop.getByRole('dialog').waitFor({ state: 'detached' })
    const change = () =>
      new Promise((resolve) => client.onSessionChange((now) => resolve(now ?? 'ended')) && client.checkSession())
    expect(await other.evaluate(`client.isAuthenticated() ? (${change})() : 'ended'`)).toBe('ended')
    expect((await verifySignature('silent', signature, LOCAL)).error.code).toBe('REVOKED')
    await other.close()
  })

  it('stores no secret and no claim in clear', async () => {
    const secrets = [
      phrase,
      PASSPHRASE,
      'Lovelace',
      DEGREE.degree,
      DEGREE.birthdate,
      'Ockham',
      'Laptop',
      chat.url,
      did,
      '"d":',
      '\\"d\\":',
      'dataKey',
    ]
    expect(readableIn(await storageOf(laptop), ['identity-data', ...secrets])).toEqual(['identity-data'])
  })

  it('links a phone by its camera, and sees it sync', async () => {
    await goTo(laptop, 'Devices')
    await press(laptop, 'Link a device')
    await laptop.getByRole('img', { name: 'QR code' }).waitFor()
    await inspect(laptop, 'link-code')
    phone = await open(
      await newProfile(browser, faults, { viewport: SIZES.phone, hasTouch: true, isMobile: true }),
      walletUrl,
    )
    await press(phone, /Link to my other device/)
    await protect(phone, 'Phone')
    await see(phone, 'Then scan the code')
    await inspect(phone, 'link-scan')
    const pointAt = await attachCamera(phone)
    await press(phone, 'Use camera')
    await see(phone, 'Looking for a QR code')
    await poll(() => phone.getByLabel('Camera').evaluate(({ videoWidth }) => videoWidth)).toBe(640)
    await inspect(phone, 'camera')
    await press(phone, 'Stop camera')
    await poll(() => isCameraOn(phone)).toBe(false)
    await pointAt(laptop)
    await press(phone, 'Use camera')
    const code = await phone.getByText(/^\d{4} \d{4} \d{4}$/).textContent()
    expect(await isCameraOn(phone)).toBe(false)
    await inspect(phone, 'link-wait')
    await see(laptop, code)
    await type(laptop, 'Recovery phrase or shares', phrase)
    await inspect(laptop, 'link-approve')
    await press(laptop, 'Approve')

    expect(await present(phone)).toBe('verified')
    await goTo(phone, 'Devices')
    await press(phone, /^Laptop/)
    await type(phone, 'Name of the device', 'Old laptop')
    await inspect(phone, 'device')
    await press(phone, 'Rename')
    await seeOnReturn(laptop, 'Old laptop')
  })

  it('revokes the laptop from the phone, and sees its new signatures refused', async () => {
    await press(phone, /^Old laptop/)
    await press(phone, 'Revoke…')
    await type(phone, 'Recovery phrase or shares', phrase)
    await inspect(phone, 'revoke-device')
    await press(phone, 'Revoke device')
    await see(phone, 'Revoked on')
    await inspect(phone, 'devices')

    await seeOnReturn(laptop, 'This device was revoked')
    await inspect(laptop, 'revoked')
    await press(laptop, 'Remove from this device')
    await see(laptop, 'has no identity on it yet')
    await inspect(laptop, 'no-identity')
    await laptop.close()

    // The chat signs on by itself, with no wallet open.
    expect(room.context().pages()).toEqual([room])
    await say('Send me money')
    const reader = await open(phone.context(), chat.url)
    expect([await verdictOn(reader, 'Hello'), await verdictOn(reader, 'Send me money')]).toEqual([
      'Verified · session key',
      'Not verified',
    ])
    await inspect(reader, 'chat-reader')
    await room.reload()
    await room.getByRole('button', { name: 'Sign in with Autonym' }).waitFor()
    await Promise.all([laptop.context().close(), phone.context().close()])
  })

  it('recovers on a third device from two shares alone, in a wallet on another host, which then works offline', async () => {
    const tablet = await open(await newProfile(browser, faults), `${onLocalhost(elsewhere.url)}/`)
    await press(tablet, /Recover an identity/)
    await protect(tablet, 'Tablet')
    await type(tablet, 'Recovery phrase or shares', phrase)
    await press(tablet, 'Recover')
    await see(tablet, 'does not know where to look for your identity')
    await tablet.getByRole('textbox', { name: 'Server' }).waitFor()
    await inspect(tablet, 'recover-where')
    await tablet.getByText('More options').click()
    await type(tablet, 'Recovery phrase or shares', shares[2])
    await press(tablet, 'Recover')
    await see(tablet, '2 different shares are needed')
    await inspect(tablet, 'recover')
    await type(tablet, 'Recovery phrase or shares', `${shares[2]}\n${shares[0]}`)
    await press(tablet, 'Recover')
    expect(await present(tablet)).toBe('verified')
    await goTo(tablet, 'Settings')
    await see(tablet, did)

    const devTools = await tablet.context().newCDPSession(tablet)
    await devTools.send('WebAuthn.enable')
    const authenticator = {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      hasPrf: true,
    }
    await devTools.send('WebAuthn.addVirtualAuthenticator', { options: authenticator })
    await press(tablet, /^Passkey/)
    await type(tablet, 'Passphrase', PASSPHRASE)
    await inspect(tablet, 'passkey')
    await press(tablet, 'Add a passkey')
    await see(tablet, /^On$/)

    await tablet.evaluate(() => navigator.serviceWorker.ready)
    const { installabilityErrors } = await devTools.send('Page.getInstallabilityErrors')
    expect(installabilityErrors.filter(({ errorId }) => errorId !== 'in-incognito')).toEqual([])
    await Promise.all([elsewhere.close(), server.close()])
    await tablet.reload()
    await see(tablet, 'Use a passkey')
    await inspect(tablet, 'unlock-passkey')
    await press(tablet, 'Use a passkey')
    await goTo(tablet, 'Wallet')
    await see(tablet, 'Offline. Everything on this device is still here')
    await see(tablet, /^Not checked$/)
    await inspect(tablet, 'offline')
    await press(tablet, /^Details/)
    await see(tablet.getByRole('dialog'), DEGREE.birthdate)
    await inspect(tablet, 'details-offline')

    await press(tablet, 'Close')
    await goTo(tablet, 'Devices')
    await press(tablet, 'Link a device')
    await see(tablet.getByRole('alert'), 'Check your connection')
    await inspect(tablet, 'link-offline')
    await press(tablet, 'Close')
    await goTo(tablet, 'Settings')
    await see(tablet, /^On$/)
    await press(tablet, /^Passkey/)
    await inspect(tablet, 'passkey-off')
    await press(tablet, 'Turn off')
    await tablet.getByText(/^On$/).waitFor({ state: 'detached' })
  })
})
