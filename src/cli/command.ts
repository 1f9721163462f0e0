import { type Command, InvalidArgumentError } from 'commander'
import { AutonymError } from '../core/errors.ts'
import type { NetworkOptions } from '../core/fetch/guarded-fetch.ts'
import { parseDateTime } from '../core/time.ts'

/** The flags that every command takes. */
export interface CommonOptions {
  json?: boolean
  allowLocal?: boolean
}

/** Adds a command with the common flags and with examples under its help. */
export function addCommand(parent: Command, usage: string, description: string, examples: readonly string[]): Command {
  return parent
    .command(usage)
    .description(description)
    .option('--json', 'print the result as JSON')
    .option('--allow-local', 'permit plain http and private addresses')
    .option('--config <file>', 'the configuration file (default: config.json in the data folder); flags outrank it')
    .addHelpText('after', examplesText(examples))
}

export function examplesText(examples: readonly string[]): string {
  return `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`
}

export function networkOf(options: CommonOptions): NetworkOptions {
  return options.allowLocal ? { allowLocal: true } : {}
}

/** The command was called wrongly, so it exits with 2. Every other AutonymError exits with 1. */
export class UsageError extends AutonymError {
  constructor(message: string) {
    super('INVALID_ARGUMENT', message)
  }
}

/** For a flag that may be repeated. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value]
}

export function wholeNumber(value: string): number {
  if (!/^\d{1,15}$/.test(value)) throw new InvalidArgumentError('Expected a whole number.')
  return Number(value)
}

export function moment(value: string): Date {
  // 2030 and 20300131 are not meant as moments in 1970.
  if (/^(?!(19|20)\d\d(\d{4})?$)\d{1,11}$/.test(value)) return new Date(Number(value) * 1000)
  try {
    return new Date(parseDateTime(/^[\d-]{10}$/.test(value) ? `${value}T00:00:00Z` : value, 'the time') * 1000)
  } catch {
    throw new InvalidArgumentError('Expected a time such as 2030-01-31T12:00:00Z, a date, or seconds since 1970.')
  }
}
