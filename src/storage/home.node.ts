import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

/** The data folder: AUTONYM_HOME, or `.autonym` in the user's home. */
export function dataFolder(): string {
  return resolve(process.env.AUTONYM_HOME || join(homedir(), '.autonym'))
}
