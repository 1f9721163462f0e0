export { createHmacKey } from './hmac.ts'
export type { JoseForm } from './json-form.ts'
export type { JweAlgorithm, JweEncryption } from './jwe/algorithms.ts'
export { type DecryptedJwe, type DecryptOptions, decryptJwe } from './jwe/decrypt.ts'
export { type EncryptOptions, encryptJwe, type JweRecipient } from './jwe/encrypt.ts'
export { type DecodedJwe, decodeJwe, type FlattenedJwe, type GeneralJwe, type Jwe } from './jwe/forms.ts'
export { type DecodedJws, decodeJws, type HmacKey, type JwsHeader, type JwsSigner, signJws } from './jws.ts'
export {
  type CreateJwsOptions,
  createJws,
  type DecodedSignature,
  decodeSignatures,
  type FlattenedJws,
  type GeneralJws,
  type Jws,
  type JwsParty,
  type VerifiedJws,
  type VerifyJwsOptions,
  verifyJws,
} from './jws-forms.ts'
export { type DecodedJwt, decodeJwt, type JwtClaims, type JwtExpectations, signJwt, verifyJwtWithKey } from './jwt.ts'
