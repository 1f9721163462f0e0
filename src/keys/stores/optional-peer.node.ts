import { createRequire } from 'node:module'
import { AutonymError, messageOf } from '../../core/errors.ts'

// Unlike import(), require() also looks in NODE_PATH, which is how a global install reaches a package kept elsewhere.
const require = createRequire(import.meta.url)

export function loadOptionalPeer<T>(name: string, neededFor: string): T {
  try {
    return require(name)
  } catch (error) {
    const reason = messageOf(error).split('\n', 1)[0]
    throw new AutonymError('MISSING_DEPENDENCY', `${neededFor} needs ${name}: run "npm install ${name}" (${reason})`)
  }
}
