import { hasCode, type Problem, toProblem } from '../../core/errors.ts'
import { hashSecret } from '../../core/secrets.ts'
import { keyUriOf } from '../../credentials/binding.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { encodeParameters, parametersOfLink } from '../../protocols/parameters.ts'
import type { RequestOptions, RequestResult } from '../../verifier/verifier.ts'
import type { Services } from '../services.ts'
import { type Login, loginOf, trustedIssuersOf } from './login.ts'
import { OIDC_PATHS } from './paths.ts'
import { queryOf } from './query.ts'
import type { Links, Setback, Site } from './screens.ts'
import type { Scope } from './settings.ts'

const ATTEMPTS = 'oidc-attempts'
/** Each request holds a copy. */
const MAX_WALLET_LOGO_LENGTH = 16 * 1024

/** A login that a browser has begun and not yet finished. */
export interface Pending {
  uid: string
  clientId: string
  scopes: readonly Scope[]
  expiresAt: number
}

/** The ids of the Verifier's requests. They read the results, and so never leave the server. */
interface Attempt {
  otherDevice: string[]
  sameDevice: string[]
  /** `sameDevice` of the attempt before: a phone may load the page anew while its wallet is in front. */
  earlier: string[]
}

export type Standing = Setback | { state: 'waiting' } | { state: 'verified'; login: Login; isSameDevice: boolean }

/** Asks a wallet on behalf of a login. A new attempt takes the place of the one before. */
export class Attempts {
  readonly #services: Services
  readonly #salt: string

  constructor(services: Services, subjectSalt: string) {
    this.#services = services
    this.#salt = subjectSalt
  }

  async start(pending: Pending, { name, logo }: Site): Promise<Links> {
    const { url, store, config } = this.#services
    const { scopes, uid, expiresAt } = pending
    const display = { name, logo: logo && logo.length <= MAX_WALLET_LOGO_LENGTH ? logo : undefined }
    const options: RequestOptions =
      scopes.length === 0
        ? { display, idToken: {} }
        : { display, dcql_query: queryOf(scopes), trustedIssuers: trustedIssuersOf(scopes, await this.#ownNames()) }
    const same = await this.#ask({ ...options, redirectUri: `${url}${OIDC_PATHS.login}/${uid}/return` }, scopes)
    const other = config.oidc.crossDevice ? await this.#ask(options, scopes) : undefined
    const { sameDevice: earlier } = await this.#attemptOf(pending)
    const attempt = { sameDevice: same.ids, otherDevice: other?.ids ?? [], earlier }
    await store.put<Attempt>(ATTEMPTS, hashSecret(uid), attempt, { expiresAt })
    const webWallet = `${url}/wallet/?uri=${encodeURIComponent(same.uri)}`
    return { otherDevice: other?.uri, sameDevice: same.uri, webWallet }
  }

  async standing(pending: Pending): Promise<Standing> {
    const { sameDevice, otherDevice } = await this.#attemptOf(pending)
    const results = await Promise.all([...sameDevice, ...otherDevice].map((id) => this.#resultOf(id)))
    const index = results.findIndex((result) => result?.status === 'verified')
    const settled = results[index] ?? results.find((result) => result?.status === 'failed')
    if (settled) return this.#judge(settled, pending, index < sameDevice.length)
    return { state: results.some((result) => result?.status === 'pending') ? 'waiting' : 'expired' }
  }

  /** Hands in the code with which a wallet on this device sent the browser back. */
  async redeem(pending: Pending, responseCode: string): Promise<Standing> {
    const { sameDevice, earlier } = await this.#attemptOf(pending)
    for (const id of [...sameDevice, ...earlier]) {
      try {
        return await this.#judge(await this.#services.verifier.redeem(id, responseCode), pending, true)
      } catch (error) {
        if (!(error instanceof ProtocolError || hasCode(error, 'NOT_FOUND'))) throw error
      }
    }
    return { state: 'expired' }
  }

  /** Of several callers one gets true, so that one answer makes one login. */
  async end({ uid }: Pending): Promise<boolean> {
    return (await this.#services.store.take(ATTEMPTS, hashSecret(uid))) !== undefined
  }

  async #judge(result: RequestResult, pending: Pending, isSameDevice: boolean): Promise<Standing> {
    const [problem] = result.errors
    if (problem) return problem.code === 'CANCELLED' ? { state: 'declined' } : refusal(problem)
    const asked = { ...pending, ownNames: await this.#ownNames() }
    try {
      return { state: 'verified', login: loginOf(result, asked, this.#salt), isSameDevice }
    } catch (error) {
      return refusal(toProblem(error))
    }
  }

  /**
   * Without an identifying claim, the wallet's own subject is the best name for a person. But a wallet that has none
   * refuses a request for one, so there are two requests behind the link, and the wallet's metadata picks.
   */
  async #ask(options: RequestOptions, scopes: readonly Scope[]): Promise<{ uri: string; ids: string[] }> {
    const { url, verifier, config } = this.#services
    const canPick = !config.haip && config.verifier.clientIdPrefix !== 'redirect_uri'
    if (!canPick || scopes.length === 0 || scopes.some(({ identifiedBy }) => identifiedBy)) {
      const { id, uri } = await verifier.createRequest(options)
      return { uri, ids: [id] }
    }
    const plain = await verifier.createRequest({ ...options, delivery: 'post' })
    const withSubject = await verifier.createRequest({ ...options, delivery: 'post', idToken: {} })
    const request_uri = `${url}${OIDC_PATHS.request}/${plain.handle}/${withSubject.handle}`
    const query = encodeParameters({ ...parametersOfLink(plain.uri), request_uri })
    return { uri: `${plain.uri.split('?')[0]}?${query}`, ids: [withSubject.id, plain.id] }
  }

  async #attemptOf({ uid }: Pending): Promise<Attempt> {
    return (
      (await this.#services.store.get<Attempt>(ATTEMPTS, hashSecret(uid))) ?? {
        sameDevice: [],
        otherDevice: [],
        earlier: [],
      }
    )
  }

  #resultOf(id: string): Promise<RequestResult | undefined> {
    return this.#services.verifier.result(id).catch((error: unknown) => {
      if (hasCode(error, 'NOT_FOUND')) return undefined
      throw error
    })
  }

  async #ownNames(): Promise<string[]> {
    const { identity } = this.#services
    return [...(await identity.dids()), ...(await identity.publishedKeys()).map(({ publicJwk }) => keyUriOf(publicJwk))]
  }
}

function refusal({ code, message }: Problem): Setback {
  return { state: 'refused', detail: `${code}: ${message}` }
}
