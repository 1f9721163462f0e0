import { createInterface } from 'node:readline/promises'
import { Writable } from 'node:stream'
import { AutonymError } from '../core/errors.ts'
import { UsageError } from './command.ts'
import { printable } from './output.ts'

export const canPrompt = (): boolean => process.stdin.isTTY === true

/** Asks at the terminal. With `hidden`, what is typed is not shown. */
export async function ask(question: string, { hidden = false } = {}): Promise<string> {
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 })
  const closed = new Promise<undefined>((resolve) => terminal.once('close', () => resolve(undefined)))
  if (hidden) process.stderr.write(printable(question))
  const answer = await Promise.race([terminal.question(printable(question)).catch(() => undefined), closed])
  terminal.close()
  if (hidden || answer === undefined) process.stderr.write('\n')
  if (answer === undefined) throw new AutonymError('CANCELLED', 'cancelled')
  return answer
}

/** Goes on only after --yes or a typed yes. */
export async function confirm(question: string, options: { yes?: boolean }): Promise<void> {
  if (options.yes) return
  if (!canPrompt()) throw new AutonymError('CANCELLED', 'there is no terminal to confirm at; pass --yes to go ahead')
  if (!/^y(es)?$/i.test((await ask(`${question} [y/N] `)).trim())) throw new AutonymError('CANCELLED', 'declined')
}

export async function askPassphrase({ isNew = false, variable = 'AUTONYM_PASSPHRASE' } = {}): Promise<string> {
  const fromEnvironment = process.env[variable]
  if (fromEnvironment) return fromEnvironment
  if (!canPrompt()) throw new UsageError(`there is no terminal to ask for the passphrase at; set ${variable}`)
  const passphrase = await ask(isNew ? 'New passphrase: ' : 'Passphrase: ', { hidden: true })
  if (isNew && passphrase !== (await ask('Once more: ', { hidden: true }))) {
    throw new UsageError('the two passphrases differ')
  }
  return passphrase
}
