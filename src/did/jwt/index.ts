export { type CreateJwtOptions, createJWT } from './create.ts'
export { type EncryptToDidOptions, encryptToDid } from './encrypt.ts'
export { type DidJwtIssuer, type DidJwtSigner, toIdentity } from './issuer.ts'
export {
  decodeJWT,
  type ProofPurpose,
  resolveAuthenticator,
  type VerifiedJwt,
  type VerifyJwtOptions,
  verifyJWT,
} from './verify.ts'
