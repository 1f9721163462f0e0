import { xchacha20poly1305 } from '@noble/ciphers/chacha.js'
import type { Cipher } from './cipher.ts'

export const cipher: Cipher = xchacha20poly1305
