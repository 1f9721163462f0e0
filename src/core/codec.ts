export type HashName = 'sha256' | 'sha384' | 'sha512'

/** The encodings and hashes on the verification path, which each platform supplies in its fastest form. */
export interface Codec {
  toBase64url(bytes: Uint8Array): string
  /** Gives undefined unless the text is the one canonical, unpadded encoding of its bytes. */
  fromBase64url(text: string): Uint8Array | undefined
  /** A shortcut from base64url to UTF-8 text, for a platform that has one. Undefined sends the caller the long way. */
  textOfBase64url?(text: string): string | undefined
  toUtf8(text: string): Uint8Array
  digest(name: HashName, data: Uint8Array | string): Uint8Array
  digestBase64url(name: HashName, data: Uint8Array | string): string
}
