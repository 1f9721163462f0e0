import { readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, it } from 'vitest'
import { ROOT } from '../support/cli.js'

function withStaticImports(path, found = new Map()) {
  if (found.has(path)) return found
  const code = readFileSync(path, 'utf8')
  found.set(path, gzipSync(code).length)
  for (const [, name] of code.matchAll(/(?:from|import)\s*"(\.[^"]+)"/g))
    withStaticImports(join(dirname(path), name), found)
  return found
}

it('loads under 40 kB gzipped before it has to resolve a DID', () => {
  const sizes = [...withStaticImports(join(ROOT, 'dist/web-wallet/client.js')).values()]
  expect(sizes.length).toBeGreaterThan(1)
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(40_000)
})
