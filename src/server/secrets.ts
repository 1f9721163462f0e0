import {
  closeSync,
  existsSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  writeSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { AutonymError, messageOf } from '../core/errors.ts'
import { randomToken } from '../core/random.ts'

export interface Secret {
  value: string
  /** Absent where the value came from the environment. */
  file?: string
}

/** A secret from the environment, or else from a file that is made at first start and that only its owner can read. */
export function loadSecret(variable: string, folder: string, fileName: string, { mayCreate = true } = {}): Secret {
  const given = process.env[variable]?.trim()
  if (given) return { value: given }
  const file = join(folder, fileName)
  try {
    if (mayCreate && !existsSync(file)) createOnce(file)
    const value = readFileSync(file, 'utf8').trim()
    if (value === '') throw new Error('it is empty')
    return { value, file }
  } catch (error) {
    throw new AutonymError('INVALID_CONFIGURATION', `set ${variable}, or restore ${file} (${messageOf(error)})`)
  }
}

/** Linking a finished file into place means that a crash, or a second server starting, never leaves half a secret. */
function createOnce(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 })
  const draft = `${file}.${randomToken(6)}`
  const descriptor = openSync(draft, 'wx', 0o600)
  try {
    writeSync(descriptor, `${randomToken()}\n`)
    fsyncSync(descriptor)
    linkSync(draft, file)
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error
  } finally {
    closeSync(descriptor)
    rmSync(draft)
  }
}
