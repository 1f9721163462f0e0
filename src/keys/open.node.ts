import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { AutonymError, hasCode, messageOf, quote } from '../core/errors.ts'
import { parseWith } from '../core/schema.ts'
import type { Store } from '../storage/store.ts'
import { createVault, hasVault, openVault } from '../storage/vault.ts'
import { type KeyStoreConfig, keyStoreConfigSchema } from './config.ts'
import type { KeyStore } from './key-store.ts'
import type { AzureCredential } from './stores/azure/sdk.ts'
import { loadOptionalPeer } from './stores/optional-peer.node.ts'
import { RoutingKeyStore } from './stores/routing.ts'
import { KEY_COLLECTION, SoftwareKeyStore } from './stores/software.ts'

export { type KeyStoreConfig, keyStoreConfigSchema }

export interface KeyStoreContext {
  /** Where the software back end writes. Without `passphraseEnv` it writes keys as they are. */
  store: Store
  /** Default: `process.env`. */
  env?: Record<string, string | undefined>
}

type ConfigOf<Type> = Extract<KeyStoreConfig, { type: Type }>

const METHODS = ['generate', 'import', 'list', 'get', 'sign', 'decrypt', 'agree', 'rotate', 'delete', 'close'] as const

/**
 * Opens the back end that a configuration names: by default, software keys in `store`. Close it when done.
 *
 * @example
 * const keyStore = await openKeyStore({ type: 'pkcs11', library, token: 'issuer', pinEnv: 'HSM_PIN' }, { store })
 */
export async function openKeyStore(settings: KeyStoreConfig | undefined, context: KeyStoreContext): Promise<KeyStore> {
  const config = parseWith(
    keyStoreConfigSchema,
    settings ?? { type: 'software' },
    'the key store',
    'INVALID_CONFIGURATION',
  )
  switch (config.type) {
    case 'memory':
      return new SoftwareKeyStore()
    case 'software':
      return openSoftware(config, context)
    case 'pkcs11': {
      const pin = secret(context, 'pinEnv', config.pinEnv)
      const { Pkcs11KeyStore } = await import('./stores/pkcs11/index.ts')
      return Pkcs11KeyStore.open({ library: config.library, token: config.token, pin })
    }
    case 'azure':
      return openAzure(config, context)
    case 'module':
      return openModule(config, context)
    case 'routing':
      return openRouting(config, context)
  }
}

/** The variable's name is left out of the error, in case the secret was written in its place. */
function secret({ env = process.env }: KeyStoreContext, setting: string, variable: string): string {
  const value = env[variable]
  if (value) return value
  throw new AutonymError(
    'INVALID_CONFIGURATION',
    `the key store: the environment variable that ${setting} names is not set`,
  )
}

async function openSoftware({ passphraseEnv }: ConfigOf<'software'>, context: KeyStoreContext): Promise<KeyStore> {
  const { store } = context
  // Keys in clear and encrypted keys in one collection would be unreadable either way.
  const [first] = await store.list(KEY_COLLECTION, { limit: 1 })
  if (first && (typeof first.value === 'string') !== (passphraseEnv !== undefined)) {
    const fix = passphraseEnv
      ? 'not encrypted, so passphraseEnv must be left out'
      : 'encrypted, so passphraseEnv is needed'
    throw new AutonymError('INVALID_CONFIGURATION', `the key store: the stored keys are ${fix}`)
  }
  if (passphraseEnv === undefined) return new SoftwareKeyStore(store)
  const passphrase = secret(context, 'passphraseEnv', passphraseEnv)
  try {
    if (!(await hasVault(store))) return new SoftwareKeyStore(await createVault(store, passphrase))
  } catch (error) {
    // Another process was first.
    if (!hasCode(error, 'CONFLICT')) throw error
  }
  return new SoftwareKeyStore(await openVault(store, passphrase))
}

async function openAzure(config: ConfigOf<'azure'>, context: KeyStoreContext): Promise<KeyStore> {
  const { vaultUrl, hsm, accessTokenEnv, verifyChallengeResource = true } = config
  const credential = accessTokenEnv
    ? fixedToken(secret(context, 'accessTokenEnv', accessTokenEnv))
    : defaultCredential()
  const { AzureKeyStore } = await import('./stores/azure/index.ts')
  const clientOptions = { disableChallengeResourceVerification: !verifyChallengeResource }
  return new AzureKeyStore({ vaultUrl, credential, hsm, clientOptions })
}

function fixedToken(token: string): AzureCredential {
  // The vault knows the real expiry; this only keeps the SDK from asking again at once.
  return { getToken: async () => ({ token, expiresOnTimestamp: Date.now() + 3_600_000 }) }
}

function defaultCredential(): AzureCredential {
  type Identity = { DefaultAzureCredential: new () => AzureCredential }
  return new (loadOptionalPeer<Identity>('@azure/identity', 'signing in to Azure').DefaultAzureCredential)()
}

async function openModule({ path, options = {} }: ConfigOf<'module'>, context: KeyStoreContext): Promise<KeyStore> {
  const refuse = (fault: string): never => {
    throw new AutonymError('INVALID_CONFIGURATION', `the key store module ${quote(path)} ${fault}`)
  }
  const loaded = await import(pathToFileURL(resolve(path)).href).catch((error) =>
    refuse(`does not load: ${messageOf(error)}`),
  )
  if (typeof loaded.default !== 'function') refuse('must have a function as its default export')
  const keyStore = await loaded.default(options, context)
  const missing = METHODS.find((method) => typeof keyStore?.[method] !== 'function')
  return missing ? refuse(`must give a KeyStore, but the method ${missing} is missing`) : keyStore
}

async function openRouting(config: ConfigOf<'routing'>, context: KeyStoreContext): Promise<KeyStore> {
  const opened = new Map<string, KeyStore>()
  try {
    for (const [name, backEnd] of Object.entries(config.backEnds))
      opened.set(name, await openKeyStore(backEnd, context))
    return new RoutingKeyStore({ ...config, backEnds: Object.fromEntries(opened) })
  } catch (error) {
    await Promise.allSettled([...opened.values()].map((backEnd) => backEnd.close()))
    throw error
  }
}
