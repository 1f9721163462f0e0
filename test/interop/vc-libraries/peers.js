// The benchmark imports its peers through this file, as they are installed beside it.
export { digest, ES256 } from '@sd-jwt/crypto-nodejs'
export { SDJwtVcInstance } from '@sd-jwt/sd-jwt-vc'
export { verifyCredential } from 'did-jwt-vc'
export { Resolver } from 'did-resolver'
export { getResolver } from 'key-did-resolver'
