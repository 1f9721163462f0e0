import { isProbablePrime } from 'micro-rsa-dsa-dh/primality.js'

// The candidates come from a hash, not from an adversary, so a few rounds suffice (FIPS 186-5 §B.3).
const ROUNDS = 8

export async function isPrime(candidate: bigint): Promise<boolean> {
  return isProbablePrime(candidate, ROUNDS)
}
