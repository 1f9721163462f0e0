// For browsers this is built into one small file that leaves out all that loads on first use: see scripts/bundle.js.
export { AutonymError, type Problem } from './core/errors.ts'
export type { VerifyOptions } from './credentials/options.ts'
export type { VerifyResult } from './credentials/result.ts'
export { verify } from './credentials/verify.ts'
export { resolve } from './did/resolver.ts'
