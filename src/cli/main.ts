#!/usr/bin/env node
import { CommanderError } from 'commander'
import { toProblem } from '../core/errors.ts'
import { note, printResult } from './output.ts'
import { createProgram } from './program.ts'

const EXIT_REFUSED = 1
const EXIT_USAGE = 2
const USAGE_CODES = ['INVALID_ARGUMENT', 'INVALID_CONFIGURATION']

// A reader such as `head` may close the pipe early.
process.stdout.on('error', () => process.exit())

try {
  await createProgram().parseAsync()
} catch (error) {
  const isUsageShown = error instanceof CommanderError
  const problem = isUsageShown ? { code: 'INVALID_ARGUMENT', message: error.message } : toProblem(error)
  if (!isUsageShown || error.exitCode !== 0) {
    if (process.argv.includes('--json')) printResult({ json: true }, { error: problem })
    if (!isUsageShown) note(`${problem.code}: ${problem.message}`)
    process.exitCode = USAGE_CODES.includes(problem.code) ? EXIT_USAGE : EXIT_REFUSED
  }
}
