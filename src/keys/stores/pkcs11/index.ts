import { createPublicKey, publicEncrypt } from 'node:crypto'
import { bytesToHex } from '@noble/hashes/utils.js'
import { digest } from '../../../core/bytes.ts'
import { AutonymError, hasCode } from '../../../core/errors.ts'
import { randomBytes } from '../../../core/random.ts'
import { type RsaOaepAlgorithm, type SigningAlgorithm, signingSpec } from '../../algorithms.ts'
import { decryptionFailed } from '../../decrypter.ts'
import { integerBytes, jwkThumbprint, type PrivateJwk, type PublicJwk } from '../../jwk.ts'
import { type KeyInfo, keyNotFound } from '../../key-store.ts'
import type { SignerOptions } from '../../signer.ts'
import { BaseKeyStore, unsupportedBy } from '../base.ts'
import type { KeySpec } from '../key-spec.ts'
import { CKA, CKO, type Handle } from './binding.ts'
import { agree, decrypt, ifImplemented, sign } from './mechanisms.ts'
import {
  type Family,
  familiesOf,
  findHalf,
  generationAttributes,
  labelOf,
  readKey,
  templatesOf,
  valueAttributes,
} from './objects.ts'
import { type Connection, findObjects, type Pkcs11Options, returnValueOf, TokenSession } from './session.ts'

export type { Pkcs11Options }

/**
 * Sensitive, non-extractable keys on a PKCS#11 token. Needs the package `pkcs11js`.
 *
 * @example
 * const keyStore = await Pkcs11KeyStore.open({ library: '/usr/lib/softhsm/libsofthsm2.so', token: 'issuer', pin })
 */
export class Pkcs11KeyStore extends BaseKeyStore {
  readonly #token: TokenSession

  private constructor(token: TokenSession) {
    super()
    this.#token = token
  }

  /** Logs in at once, so that a wrong setting shows at start. */
  static async open(options: Pkcs11Options): Promise<Pkcs11KeyStore> {
    const missing = (['library', 'token', 'pin'] as const).find(
      (name) => typeof options[name] !== 'string' || !options[name],
    )
    if (missing) throw new AutonymError('INVALID_ARGUMENT', `${missing} must be a string that is not empty`)
    const token = new TokenSession(options)
    try {
      return await token.run(() => new Pkcs11KeyStore(token))
    } catch (error) {
      await token.close()
      throw error
    }
  }

  list(): Promise<KeyInfo[]> {
    return this.#token.run((connection) => {
      const objects = findObjects(connection, [{ type: CKA.CLASS, value: CKO.PRIVATE_KEY }])
      return objects.flatMap((object) => readKey(connection, object) ?? [])
    })
  }

  override async close(): Promise<void> {
    await this.#token.close()
    await super.close()
  }

  protected findKey(id: string): Promise<KeyInfo | undefined> {
    return this.#token.run((connection) => describe(connection, id))
  }

  protected createKey(spec: KeySpec): Promise<KeyInfo> {
    const id = idOf(spec, randomBytes(16))
    return this.#add(id, spec, async ({ api, session }, family) => {
      const { publicKey, privateKey } = templatesOf(id, spec, family)
      await api.C_GenerateKeyPairAsync(
        session,
        { mechanism: family.generate },
        [...publicKey, ...generationAttributes(spec)],
        privateKey,
      )
    })
  }

  protected override importKey(jwk: PrivateJwk, spec: KeySpec): Promise<KeyInfo> {
    const id = idOf(spec, digest('sha256', `${spec.alg} ${jwkThumbprint(jwk)}`).subarray(0, 16))
    const values = valueAttributes(jwk, spec.keyType)
    return this.#add(id, spec, ({ api, session }, family) => {
      const { publicKey, privateKey } = templatesOf(id, spec, family)
      const publicObject = api.C_CreateObject(session, [...publicKey, ...values.publicKey])
      try {
        api.C_CreateObject(session, [...privateKey, ...values.privateKey])
      } catch (error) {
        api.C_DestroyObject(session, publicObject)
        throw error
      }
    })
  }

  protected async signWith(
    key: KeyInfo,
    data: Uint8Array,
    alg: SigningAlgorithm,
    { prehashed }: SignerOptions,
  ): Promise<Uint8Array> {
    if (alg === 'BIP340') throw unsupportedBy('PKCS#11', alg)
    return this.#withKey(key, (connection, object) => sign(connection, object, alg, data, prehashed))
  }

  protected override async decryptWith(
    key: KeyInfo,
    alg: RsaOaepAlgorithm,
    ciphertext: Uint8Array,
  ): Promise<Uint8Array> {
    if (ciphertext.length !== integerBytes(key.publicJwk, 'n').length) throw decryptionFailed()
    return this.#withKey(key, (connection, object) => decrypt(connection, object, alg, ciphertext))
  }

  protected override agreeWith(key: KeyInfo, peer: PublicJwk): Promise<Uint8Array> {
    return this.#withKey(key, (connection, object) => agree(connection, object, peer))
  }

  protected markReplaced(key: KeyInfo, successorId: string): Promise<boolean> {
    return this.#withKey(key, (connection, object) => {
      if (readKey(connection, object)?.replacedBy) return false
      connection.api.C_SetAttributeValue(connection.session, object, [labelOf(key.id, successorId)])
      return true
    })
  }

  protected deleteKey(key: KeyInfo): Promise<void> {
    return this.#token.run((connection) => destroy(connection, key.id))
  }

  #withKey<T>({ id }: KeyInfo, work: (connection: Connection, object: Handle) => T | Promise<T>): Promise<T> {
    return this.#token.run((connection) => {
      const object = findHalf(connection, id, CKO.PRIVATE_KEY)
      if (!object) throw keyNotFound(id)
      return work(connection, object)
    })
  }

  /** Makes the objects of a key, unless they are there, in the first family that the token takes. */
  #add(id: string, spec: KeySpec, make: (connection: Connection, family: Family) => unknown): Promise<KeyInfo> {
    return this.#token.run(async (connection) => {
      const existing = describe(connection, id)
      if (existing) return existing
      const [family, fallback] = familiesOf(spec.keyType) as [Family, Family?]
      await ifImplemented(`${spec.alg} on ${spec.keyType}`, async () => {
        try {
          await make(connection, family)
        } catch (error) {
          if (!fallback || !/MECHANISM|ATTRIBUTE|TEMPLATE/.test(returnValueOf(error))) throw error
          await make(connection, fallback)
        }
      })
      const key = describe(connection, id)
      if (!key) throw new AutonymError('KEY_STORE_FAILED', 'the token did not keep the label and id of the new key')
      if (spec.alg === 'RSA-OAEP-256') await checkDecrypts(connection, key)
      return key
    })
  }
}

function idOf({ alg, keyType, signs, decrypts }: KeySpec, objectId: Uint8Array): string {
  if (alg === 'BIP340' || (signs && signingSpec(alg).custom)) throw unsupportedBy('PKCS#11', alg)
  if (keyType === 'Ed25519' && decrypts) throw unsupportedBy('PKCS#11', 'ECDH-ES with an Ed25519 key')
  return `${alg}-${bytesToHex(objectId)}`
}

function describe(connection: Connection, id: string): KeyInfo | undefined {
  const object = findHalf(connection, id, CKO.PRIVATE_KEY)
  const key = object && readKey(connection, object)
  return key?.id === id ? key : undefined
}

function destroy(connection: Connection, id: string): void {
  for (const objectClass of [CKO.PRIVATE_KEY, CKO.PUBLIC_KEY]) {
    const object = findHalf(connection, id, objectClass)
    if (object) connection.api.C_DestroyObject(connection.session, object)
  }
}

/** Some tokens do OAEP with SHA-1 only. That must show before the key is published and messages are sent to it. */
async function checkDecrypts(connection: Connection, { id, publicJwk }: KeyInfo): Promise<void> {
  const ciphertext = publicEncrypt(
    { key: createPublicKey({ key: { ...publicJwk }, format: 'jwk' }), oaepHash: 'sha256' },
    randomBytes(16),
  )
  try {
    await decrypt(connection, findHalf(connection, id, CKO.PRIVATE_KEY) as Handle, 'RSA-OAEP-256', ciphertext)
  } catch (error) {
    destroy(connection, id)
    throw hasCode(error, 'DECRYPTION_FAILED') ? unsupportedBy('this PKCS#11 token', 'RSA-OAEP-256') : error
  }
}
