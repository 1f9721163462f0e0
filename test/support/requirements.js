import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, it } from 'vitest'

/** A `describe` for tests that need something outside the repository: without it they skip and say why, or fail in CI. */
export function describeIf(isPresent, whatIsMissing) {
  if (isPresent) return describe
  return (name) =>
    describe(name, () => {
      it(`needs ${whatIsMissing}`, (context) => {
        if (process.env.CI === 'true') throw new Error(`CI must provide ${whatIsMissing}`)
        process.stderr.write(`Skipped "${name}": it needs ${whatIsMissing}\n`)
        context.skip()
      })
    })
}

export function findOnPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter)
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync)
}
