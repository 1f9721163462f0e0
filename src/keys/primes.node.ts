import { checkPrime } from 'node:crypto'
import { promisify } from 'node:util'

export const isPrime: (candidate: bigint) => Promise<boolean> = promisify(checkPrime)
