import { decryptJwe, encryptJwe } from '../../src/jose/index.ts'
import { createDecrypter } from '../../src/keys/decrypter.ts'

export async function echo(jwe, privateJwk) {
  const decrypter = createDecrypter(privateJwk)
  return encryptJwe((await decryptJwe(jwe, decrypter)).plaintext, { key: decrypter.publicJwk })
}
