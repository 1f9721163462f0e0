export { type DecodedJws, decodeJws, type JwsHeader, signJws, verifyJws } from './jws.ts'
export { type DecodedJwt, decodeJwt, type JwtClaims, type JwtExpectations, signJwt, verifyJwtWithKey } from './jwt.ts'
