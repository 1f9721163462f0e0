import type { Interaction, InteractionResults, Provider } from 'oidc-provider'
import { AutonymError } from '../../core/errors.ts'
import { epochSeconds } from '../../core/time.ts'
import type { Services } from '../services.ts'
import { saveLogin } from './adapter.ts'
import { Attempts, type Pending } from './attempts.ts'
import type { Clients } from './clients.ts'
import { providerKeys } from './keys.ts'
import { type Call, ProviderRunner } from './koa.ts'
import { loadLibrary } from './library.ts'
import type { Login } from './login.ts'
import type { Pages } from './pages.ts'
import { ACCOUNT, CODE_SECONDS, createProvider, PROMPTS, type ProviderParts } from './provider.ts'
import { askedClaims } from './query.ts'
import { canRecheck } from './recheck.ts'
import type { Links, LoginScreen, Progress, Setback, Site } from './screens.ts'
import { credentialScopes, OFFLINE, scopeNames } from './settings.ts'

/** A login, as the browser that began it has shown by its cookie. */
export interface OwnLogin extends Pending {
  interaction: Interaction
  asked: string[]
}

/** Joins the OpenID Provider, which speaks to clients, to the Verifier, which speaks to wallets. */
export class Bridge {
  readonly #parts: ProviderParts
  readonly #provider: Provider
  readonly #runner: ProviderRunner
  readonly #attempts: Attempts

  private constructor(parts: ProviderParts) {
    this.#parts = parts
    this.#provider = createProvider(parts)
    this.#runner = new ProviderRunner(this.#provider)
    this.#attempts = new Attempts(parts.services, parts.keys.subjectSalt)
  }

  static async open(services: Services, clients: Clients, pages: Pages): Promise<Bridge> {
    const [library, keys] = await Promise.all([loadLibrary(), providerKeys(services.store)])
    return new Bridge({ library, services, keys, clients, pages })
  }

  /** The standard endpoints. */
  answer(call: Call): Promise<Response> {
    return this.#runner.answer(call)
  }

  /** Undefined where the login has ended, or was begun in another browser. */
  async ownLogin(uid: string, headers: Headers): Promise<OwnLogin | undefined> {
    const messages = this.#runner.messagesOf({ method: 'GET', target: '/', headers })
    const interaction = await this.#provider.interactionDetails(...messages).catch((error: unknown) => {
      if (error instanceof this.#parts.library.errors.SessionNotFound) return undefined
      throw error
    })
    if (interaction?.uid !== uid) return undefined
    const { client_id: clientId, scope } = interaction.params as { client_id: string; scope: string }
    const asked = scopeNames(scope)
    const scopes = credentialScopes(this.#parts.services.config).filter(({ name }) => asked.includes(name))
    return { uid, clientId, scopes, asked, interaction, expiresAt: interaction.exp * 1000 }
  }

  async screenOf(own: OwnLogin, setback?: Setback): Promise<LoginScreen> {
    const credentials = own.scopes.map((scope) => ({ label: scope.label ?? scope.type, claims: askedClaims(scope) }))
    const staysSignedIn = own.asked.includes(OFFLINE)
    return { kind: 'login', site: await this.#siteOf(own), credentials, staysSignedIn, setback }
  }

  async ask(own: OwnLogin): Promise<Links> {
    return this.#attempts.start(own, await this.#siteOf(own))
  }

  /** A login on one device ends in the tab that the wallet opens, so the tab that waits must leave it alone. */
  async progress(own: OwnLogin): Promise<Progress> {
    if (own.interaction.result) return { state: 'over' }
    const standing = await this.#attempts.standing(own)
    if (standing.state !== 'verified') return standing
    return { state: standing.isSameDevice ? 'over' : 'verified' }
  }

  /** Gives the URL that leads back to the client, or why there is none. */
  async finish(own: OwnLogin, responseCode?: string): Promise<string | Setback | undefined> {
    // The browser has been here before, and the redirect was lost on its way.
    if (own.interaction.result) return own.interaction.returnTo
    const standing = await (responseCode ? this.#attempts.redeem(own, responseCode) : this.#attempts.standing(own))
    if (standing.state === 'waiting') return undefined
    if (standing.state !== 'verified') return standing
    if (!(await this.#attempts.end(own))) return undefined
    const grantId = await this.#grant(own, standing.login)
    const prompts = Object.fromEntries(PROMPTS.map((name) => [name, {}]))
    return this.#conclude(own, { ...prompts, login: { accountId: ACCOUNT }, consent: { grantId } })
  }

  async cancel(own: OwnLogin): Promise<string> {
    await this.#attempts.end(own)
    return this.#conclude(own, { error: 'access_denied', error_description: 'the user cancelled the sign-in' })
  }

  async #grant({ clientId, scopes, asked }: OwnLogin, login: Login): Promise<string> {
    const { store, config } = this.#parts.services
    const isOffline = asked.includes(OFFLINE) && canRecheck(login)
    const seconds = isOffline ? config.oidc.refreshSeconds : config.oidc.accessTokenSeconds + 2 * CODE_SECONDS
    const grant = new this.#provider.Grant({ accountId: ACCOUNT, clientId })
    grant.exp = epochSeconds() + seconds
    grant.addOIDCScope(['openid', ...scopes.map(({ name }) => name), ...(isOffline ? [OFFLINE] : [])].join(' '))
    const grantId = await grant.save()
    await saveLogin(store, grantId, login, seconds)
    return grantId
  }

  async #conclude({ interaction }: OwnLogin, result: InteractionResults): Promise<string> {
    interaction.result = result
    await interaction.persist()
    return interaction.returnTo
  }

  async #siteOf({ clientId, interaction }: OwnLogin): Promise<Site> {
    const client = await this.#parts.clients.find(clientId)
    if (!client) throw new AutonymError('NOT_FOUND', 'the site is no longer registered')
    return this.#parts.pages.siteOf(client, interaction.params.redirect_uri as string | undefined)
  }
}
