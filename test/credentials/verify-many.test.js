import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { issue, resolve, verify, verifyMany } from '../../src/index.ts'
import { newUser, runProcess } from '../support/cli.js'
import { temporaryFolder } from '../support/folders.js'
import { newIdentity } from '../support/tokens.js'

let samples
let options
beforeAll(async () => {
  const [issuer, stranger] = [await newIdentity('EdDSA'), await newIdentity()]
  const content = { issuer, type: 'Degree', claims: { name: 'Ada' } }
  const now = new Date(Date.now() + 86_400_000)
  options = { trustedIssuers: [issuer.id], now }
  samples = await Promise.all([
    issue(content),
    issue({ ...content, format: 'jwt_vc_json' }),
    issue({ ...content, issuer: stranger }),
    issue({ ...content, validUntil: new Date(Date.now() + 3_600_000) }),
    issue({ ...content, issuer: { ...issuer, signer: (await newIdentity('EdDSA')).signer } }),
  ])
})

const repeated = (items, count) => Array.from({ length: count }, (_, index) => items[index % items.length])

async function all(results) {
  const list = []
  for await (const result of results) list.push(result)
  return list
}

it('gives for each input what verify gives, on every thread', async () => {
  const inputs = [...samples, 'nonsense', {}, null]
  const expected = await Promise.all(inputs.map((input) => verify(input, options)))
  expect(expected.map(({ valid }) => Number(valid)).join('')).toBe('11000000')
  const child = join(import.meta.dirname, 'verify-many-child.js')
  const run = await runProcess(process.execPath, [child, JSON.stringify({ inputs, count: 200, ...options })], {})
  expect(run.json()).toEqual({ lost: 0, byWorker: expect.any(Number), results: expected.map((result) => [result]) })
  expect(run.json().byWorker).toBeGreaterThanOrEqual(200)
})

it("asks the caller's own resolver about every input", async () => {
  let asked = 0
  const resolver = { resolve: (did) => ++asked && resolve(did) }
  await all(verifyMany(repeated([samples[0]], 700), { resolver, threads: 2 }))
  expect(asked).toBe(700)
})

it.each([
  ['a string', 'abc', {}],
  ['no threads', [], { threads: 0 }],
  ['a bad option', [], { trustedIssuers: 'did:example:1' }],
  ['an input that is missing', [undefined], {}],
])('throws on %s', (_, inputs, settings) =>
  expect(all(verifyMany(inputs, settings))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' }),
)

it('prints the lines of a long file in order, from the command line', async () => {
  const file = join(temporaryFolder(), 'many.txt')
  writeFileSync(file, repeated(samples, 5000).join('\n'))
  const flags = ['--trust', options.trustedIssuers[0], '--at', options.now.toISOString(), '--threads', '2']
  const { status, stdout, stderr } = await newUser().run(['verify', file, ...flags])
  const verdicts = stdout.match(/^\d+: (Valid|Not valid)/gm)
  expect(verdicts).toEqual(repeated([0], 5000).map((_, at) => `${at + 1}: ${at % 5 < 2 ? 'Valid' : 'Not valid'}`))
  expect([status, stderr]).toEqual([1, expect.stringContaining('2000 of 5000 valid')])
})
