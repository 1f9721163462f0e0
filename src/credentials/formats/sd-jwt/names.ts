export const SD_JWT_VC_TYPE = 'dc+sd-jwt'

/** SD-JWT VC, "Registered JWT Claims": a holder must not be able to withhold these, nor the W3C form of `status`. */
export const NEVER_CONCEALED = new Set([
  'iss',
  'nbf',
  'exp',
  'cnf',
  'vct',
  'vct#integrity',
  'aka_vcts',
  'status',
  'credentialStatus',
])

/** Names that a subject's claims cannot take, because they steer verification. */
export const RESERVED_CLAIMS = new Set([...NEVER_CONCEALED, 'iat', 'jti', 'aud', '_sd', '_sd_alg', '...'])
