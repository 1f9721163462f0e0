export { createHmacKey } from './hmac.ts'
export type { JoseForm } from './json-form.ts'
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
