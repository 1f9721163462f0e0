import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { getRequestListener } from '@hono/node-server'
import type { Hono } from 'hono'
import { baseUrlOf } from '../core/base-url.ts'
import { AutonymError, messageOf } from '../core/errors.ts'
import type { Issuer } from '../issuer/issuer.ts'
import { openKeyStore } from '../keys/open.node.ts'
import { dataFolder } from '../storage/home.node.ts'
import type { Verifier } from '../verifier/verifier.ts'
import { createApp } from './app.ts'
import { type Config, parseConfig, type ServerConfig } from './config.ts'
import { openServerStore } from './database.ts'
import { endpointsOf } from './gate/endpoints.ts'
import { Readiness } from './gate/readiness.ts'
import { basePathOf } from './http.ts'
import { answerInProcess } from './in-process.ts'
import { createLogger, loggable } from './log.ts'
import { loadSecret } from './secrets.ts'
import { createServices, type Services } from './services.ts'

const SWEEP_MILLISECONDS = 60_000
/** Longer than a proxy keeps an idle connection, so that it never sends a request into one that we are closing. */
const KEEP_ALIVE_MILLISECONDS = 75_000
const HTTP_TIMEOUTS = { keepAliveTimeout: KEEP_ALIVE_MILLISECONDS, headersTimeout: 20_000, requestTimeout: 120_000 }

export interface StartOptions {
  /** The data folder. Default: AUTONYM_HOME, or `.autonym` in the user's home. */
  home?: string
  /** Default: AUTONYM_API_KEY, or the one made at first start. */
  apiKey?: string
  /**
   * Replaces the global `Request` and `Response` with lighter ones, as `autonym serve` does. It saves CPU time, but
   * other code in the process may not expect it.
   */
  ownsProcess?: boolean
}

export interface RunningServer {
  url: string
  /** The port listened on, which behind a proxy is not that of `url`. */
  port: number
  /** The DID of the server when it started. */
  did: string
  /** Not enumerable, so that logging this object does not print it. */
  readonly apiKey: string
  apiKeyFile?: string
  /** Every route, as method and pattern beneath the public URL: `GET /api/offers/:id`. */
  routes: string[]
  issuer: Issuer
  verifier: Verifier
  /** Fails `/readyz` and lets requests under way finish, then closes the port, the key store and the database. */
  close(): Promise<void>
}

/**
 * Starts what `autonym serve` runs.
 *
 * @example
 * const server = await startServer({ port: 0, credentialTypes: { Badge: {} } })
 */
export async function startServer(settings: ServerConfig = {}, options: StartOptions = {}): Promise<RunningServer> {
  const config = parseConfig(settings)
  const publicUrl = config.url === undefined ? undefined : baseUrlOf(config.url, 'url')
  const { home = dataFolder(), ownsProcess = false } = options
  const logger = createLogger(config.logLevel)
  const cleanups: (() => unknown)[] = []
  let closing: Promise<void> | undefined
  const close = (): Promise<void> => {
    closing ??= (async () => {
      for (const cleanup of cleanups.reverse()) await cleanup()
    })()
    return closing
  }
  try {
    const store = await openServerStore(config.database, home)
    cleanups.push(() => store.close())
    const keyStore = await openKeyStore(config.keyStore, { store })
    cleanups.push(() => keyStore.close())
    const apiKey = options.apiKey ? { value: options.apiKey } : loadSecret('AUTONYM_API_KEY', home, 'api-key')

    // The URL may depend on the port, so the port opens first and early requests wait for the routes.
    let provideApp: (app: Hono) => void = () => {}
    const ready = new Promise<Hono>((resolve) => {
      provideApp = resolve
    })
    const server = createServer(
      HTTP_TIMEOUTS,
      getRequestListener(async (request, env) => (await ready).fetch(request, env), {
        overrideGlobalObjects: ownsProcess,
      }),
    )
    const port = await listen(server, config)
    cleanups.push(() => drain(server, config.shutdown.graceSeconds))
    const url = publicUrl ?? defaultUrl(config.host, port)
    const answerLocally = answerInProcess(url, ready, () => services.issuer)
    const services: Services = await createServices({ url, config, store, keyStore }, answerLocally)
    services.activity.outbox.start()
    // Runs after the drain, as the last requests still announce events.
    cleanups.splice(-1, 0, () => services.activity.close())
    const readiness = new Readiness(store)
    const app = createApp(services, { apiKey: apiKey.value, logger, readiness })
    provideApp(app)

    const sweep = () => store.sweep().catch((error: unknown) => logger.warn({ error: loggable(error) }, 'sweep failed'))
    const sweeper = setInterval(sweep, SWEEP_MILLISECONDS).unref()
    cleanups.push(() => clearInterval(sweeper))
    const { issuer, verifier, identity } = services
    const [did, routes] = [(await identity.current()).id, endpointsOf(app, basePathOf(url))]
    cleanups.push(() => {
      readiness.isDraining = true
      logger.info('draining')
      return sleep(config.shutdown.delaySeconds * 1000)
    })
    const running = { url, port, did, apiKeyFile: apiKey.file, routes, issuer, verifier, close }
    return Object.defineProperty(running, 'apiKey', { value: apiKey.value }) as RunningServer
  } catch (error) {
    await close()
    throw error
  }
}

async function listen(server: Server, { host, port }: Config): Promise<number> {
  try {
    await once(server.listen(port, host), 'listening')
    return (server.address() as AddressInfo).port
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === 'EADDRINUSE'
    const reason = isTaken ? 'the port is in use; choose another with --port' : messageOf(error)
    throw new AutonymError('CONFLICT', `cannot listen on ${host}:${port}: ${reason}`)
  }
}

function defaultUrl(host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host
  return baseUrlOf(`http://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`, 'host')
}

async function drain(server: Server, graceSeconds: number): Promise<void> {
  const closeIdle = setInterval(() => server.closeIdleConnections(), 50)
  const giveUp = setTimeout(() => server.closeAllConnections(), graceSeconds * 1000)
  await new Promise((resolve) => server.close(resolve))
  clearInterval(closeIdle)
  clearTimeout(giveUp)
}
