export interface ScryptCost {
  N: number
  r: number
  p: number
}

/** Derives 32 bytes (RFC 7914). */
export type Scrypt = (passphrase: Uint8Array, salt: Uint8Array, cost: ScryptCost) => Promise<Uint8Array>
