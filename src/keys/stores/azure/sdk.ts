// The part of @azure/keyvault-keys that is used. It is an optional peer, so its own declarations may be absent.

/** Any credential of `@azure/identity`, or an object of the same shape. */
export interface AzureCredential {
  getToken(scopes: string | string[]): Promise<{ token: string; expiresOnTimestamp: number } | null>
}

export type Tags = Record<string, string>

export interface KeyProperties {
  name: string
  version?: string
  enabled?: boolean
  tags?: Tags
}

export interface VaultKey {
  key: { kty: string; crv?: string; keyOps?: string[] } & Partial<Record<'x' | 'y' | 'n' | 'e', Uint8Array>>
  properties: KeyProperties
}

export interface CryptographyClient {
  sign(algorithm: string, digest: Uint8Array): Promise<{ result: Uint8Array }>
  decrypt(parameters: { algorithm: string; ciphertext: Uint8Array }): Promise<{ result: Uint8Array }>
}

export interface KeyClient {
  createKey(name: string, type: string, options: object): Promise<VaultKey>
  importKey(name: string, key: object, options: object): Promise<VaultKey>
  getKey(name: string, options: { version?: string }): Promise<VaultKey>
  updateKeyProperties(name: string, version: string, options: { tags: Tags }): Promise<VaultKey>
  beginDeleteKey(name: string): Promise<unknown>
  listPropertiesOfKeys(): AsyncIterable<KeyProperties>
  listPropertiesOfKeyVersions(name: string): AsyncIterable<KeyProperties>
  getCryptographyClient(name: string, options: { keyVersion: string }): CryptographyClient
}

export interface Sdk {
  KeyClient: new (vaultUrl: string, credential: AzureCredential, options: object) => KeyClient
}
