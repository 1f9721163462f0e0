import { scryptAsync } from '@noble/hashes/scrypt.js'
import type { Scrypt } from './scrypt.ts'

export const scrypt: Scrypt = (passphrase, salt, { N, r, p }) => scryptAsync(passphrase, salt, { N, r, p, dkLen: 32 })
