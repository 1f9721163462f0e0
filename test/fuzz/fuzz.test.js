import { once } from 'node:events'
import { createServer } from 'node:net'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { fuzz } from './supervise.js'

const SEED = 1
const CASES = 200

it('gives only coded errors for mutated input, within the time limit and the heap', { timeout: 300_000 }, async () => {
  const { targets, faults } = await fuzz({ seed: SEED, cases: CASES, stallSeconds: 60 })
  expect(faults).toEqual([])
  expect(targets.length).toBeGreaterThan(25)
  // A target that refuses everything is stuck at its first check, and one that refuses nothing is not being mutated.
  expect(targets.filter(({ cases, accepted, refused }) => cases < CASES || !accepted || !refused)).toEqual([])
})

describe('the fuzzer', () => {
  const module = new URL('faulty-targets.js', import.meta.url).href
  const faultsOf = async (names, more) => (await fuzz({ module, names, seed: SEED, cases: 1, ...more })).faults

  it('reports each kind of fault, and lets no connection be made', async () => {
    const connected = vi.fn((socket) => socket.destroy())
    const server = createServer(connected).listen(0, '127.0.0.1')
    onTestFinished(() => void server.close())
    await once(server, 'listening')
    vi.stubEnv('FUZZ_TEST_PORT', server.address().port)
    const expected = {
      uncoded: /SyntaxError/,
      internal: /INTERNAL_ERROR/,
      disguised: /Cannot read/,
      connecting: /connect would have reached/,
      fetching: /fetch would have reached/,
      'looking-up': /lookup would have reached/,
      polluting: /polluted/,
      greedy: /heap/,
    }
    expect(await faultsOf(Object.keys(expected))).toMatchObject(
      Object.entries(expected).map(([name, error]) => ({
        error: expect.stringMatching(error),
        replay: `npm run fuzz -- --seed 1 --case 0 ${name}`,
      })),
    )
    expect(connected).not.toHaveBeenCalled()
  })

  it('ends a case that stalls', async () => {
    expect(await faultsOf(['stalling'], { stallSeconds: 0.2 })).toMatchObject([
      { name: 'stalling', error: expect.stringMatching(/no answer/) },
    ])
  })

  it.each([
    ...['dc+sd-jwt', 'jwt_vc_json', 'vc+cose', 'mso_mdoc'].map((format) => [format]),
    ['ldp_vc', 'ecdsa-jcs-2019'],
    ['ldp_vc', 'ecdsa-rdfc-2019'],
  ])('signs a changed claim again in %s', async (format, cryptosuite) => {
    const [{ verify }, { placesIn }, { offline, signers }, { issued }] = await Promise.all(
      ['../../dist/index.js', './mutate.js', './parties.js', './targets/credentials.js'].map((path) => import(path)),
    )
    const places = placesIn(await issued(format, { cryptosuite }), (root) => root)
    const { put } = places.find(({ value }) => value === 'London')
    const { errors, claims } = await verify(await put('Paris', signers), offline)
    expect([errors, JSON.stringify(claims)]).toEqual([[], expect.stringContaining('Paris')])
    expect((await verify(await put('Paris'), offline)).valid).toBe(false)
  })
})
