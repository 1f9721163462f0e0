import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { createSigner, issue, verify } from '../../src/index.ts'
import { generatePrivateKey, privateKeyToPem, publicKeyToPem } from '../../src/keys/index.ts'
import { certificatesToPem } from '../../src/keys/x509/index.ts'
import { certify, createRoot } from '../support/certificates.js'
import { newUser } from '../support/cli.js'
import { listen } from '../support/http.js'
import { newIdentity } from '../support/tokens.js'

const { run, home } = newUser()
function saved(name, content) {
  writeFileSync(join(home, name), content)
  return join(home, name)
}
const linesOf = (text) => text.trim().split('\n')
const jwk = await generatePrivateKey('P-256')
const key = saved('issuer.pem', privateKeyToPem(jwk))

it('issues a row at a time with a key file, and verifies the file of many', async () => {
  const rows = Array.from({ length: 40 }, (_, index) => `Zoë;${String(index).padStart(3, '0')}`)
  const csv = saved('rows.csv', `\ufeffClass of 2030\r\nname;number\r\n${rows.join('\r\n')}\r\n`)
  const signing = ['--key', key, '--issuer', 'https://u.example', '--format', 'vc+jwt']
  const issued = await run(['issue', '--type', 'Degree', '--csv', csv, '--claims', '{"year":2030}', ...signing])
  expect(issued).toMatchObject({ status: 0, stderr: expect.stringContaining('Issued 40 of 40') })

  const trust = ['--key', saved('public.pem', publicKeyToPem(jwk))]
  const verified = await run(['verify', '-', '--json', ...trust], { input: issued.stdout })
  expect(verified).toMatchObject({ status: 0, stderr: '40 of 40 valid\n' })
  expect(linesOf(verified.stdout).map((line) => JSON.parse(line).claims.credentialSubject)).toEqual(
    rows.map((row) => ({ year: 2030, name: 'Zoë', number: row.slice(-3) })),
  )
  const mixed = await run(['verify', '-', ...trust], { input: `noise\n${issued.stdout}` })
  expect(mixed).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^1: Not valid {2}UNKNOWN_FORMAT.*\n2: Valid/),
  })
})

it('signs nothing when the last row is broken, and stops at a row that breaks the schema', async () => {
  const issueRows = (text, ...flags) =>
    run(['issue', '--type', 'T', '--key', key, '--csv', saved('bad.csv', text), ...flags])
  expect(await issueRows('a,b\n1,2\n1,2,3\n')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('line 3'),
  })
  const stopped = await issueRows('a,b\n1,2\n1,\n1,2\n', '--schema', saved('schema.json', '{"required":["b"]}'))
  expect(stopped).toMatchObject({ status: 1, stderr: expect.stringContaining('SCHEMA_VIOLATION: line 3') })
  expect(linesOf(stopped.stdout)).toHaveLength(1)
})

it("issues as one of the user's DIDs, and prints exactly the result of verify", async () => {
  const { did } = (await run(['did', 'create', '--method', 'key', '--json'])).json()
  const issued = await run(['issue', '--type', 'T', '--claims', '{"a":1}', '--issuer', did, '--json'])
  const verified = await run(['verify', '-', '--trust', did, '--json'], { input: issued.stdout })
  expect(verified.status).toBe(0)
  expect(verified.json()).toEqual(await verify(issued.json().credential, { trustedIssuers: [did] }))
})

it('says why a credential fails and what to do, and inspects it without the network', async () => {
  const server = await listen((_, response) => response.writeHead(503).end())
  try {
    const status = { uri: `${server.url}/list`, index: 0 }
    const credential = await issue({ issuer: await newIdentity(), type: 'T', claims: { a: '\x1b[2J' }, status })
    const inspected = await run(['inspect', credential, '--allow-local'])
    expect(inspected).toMatchObject({ status: 0, stdout: expect.stringMatching(/^Nothing here is verified/) })
    expect(server.requests).toEqual([])

    const failed = await run(['verify', '-', '--allow-local'], { input: credential })
    expect(failed.status).toBe(1)
    expect(failed.stdout).toMatch(/status +failed.*STATUS_UNAVAILABLE.*503.*What to do.*--no-status/s)
    expect(failed.stdout + inspected.stdout).not.toContain('\x1b')
    expect((await run(['verify', '-', '--no-status'], { input: credential })).status).toBe(0)
  } finally {
    await server.close()
  }
})

it('does not pass an empty file', async () => {
  expect(await run(['verify', '-', '--many'], { input: '[]\n' })).toMatchObject({ status: 1, stdout: '' })
})

it.each(['dc+sd-jwt', 'mso_mdoc'])(
  'issues a %s under a certificate, which only its own root verifies',
  async (format) => {
    const [root, otherRoot] = [await createRoot(), await createRoot()]
    const { publicJwk } = await createSigner(jwk)
    const { certificate } = await certify(root, { key: publicJwk, uris: ['https://u.example'] })
    const signing = ['--key', key, '--issuer', 'https://u.example', '--certificate', saved('leaf.der', certificate)]
    const content = ['--type', 'Licence', '--format', format, '--claims', '{"name":"Ada"}']
    const issued = await run(['issue', ...content, ...signing, '--holder', (await newIdentity()).id])
    expect(issued.status, issued.stderr).toBe(0)
    const verifyUnder = ({ certificate }) =>
      run(['verify', '-', '--json', '--anchor', saved('root.der', certificate)], { input: issued.stdout })
    expect((await verifyUnder(root)).json()).toMatchObject({ valid: true, checks: { trust: 'passed' } })
    expect((await verifyUnder(otherRoot)).json()).toMatchObject({
      valid: false,
      errors: [{ code: 'UNTRUSTED_ISSUER' }],
    })
  },
)

it('refuses a chain that does not start with the signing key, and says where a chain goes unused', async () => {
  const root = await createRoot()
  const { certificate } = await certify(root, { key: createSigner(jwk).publicJwk })
  const issueUnder = (chain, ...flags) => {
    const signing = ['--key', key, '--certificate', saved('chain.pem', certificatesToPem(chain))]
    return run(['issue', '--type', 'T', '--claims', '{"a":1}', ...signing, ...flags])
  }
  expect(await issueUnder([root.certificate, certificate], '--issuer', 'https://u.example')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('must start with the certificate of the signing key'),
  })
  expect(await issueUnder([certificate])).toMatchObject({ status: 0, stderr: expect.stringContaining('is left out') })
})

it('reads the configuration once, so that it may come from a pipe', async () => {
  const file = saved('token.txt', await issue({ issuer: await newIdentity(), type: 'T', claims: { a: 1 } }))
  const input = JSON.stringify({ documents: { typeMetadata: { T: { vct: 'T' } } } })
  const verified = await run(['verify', file, '--config', '-', '--json'], { input })
  expect(verified.json()).toMatchObject({ valid: true, checks: { schema: 'passed' } })
})

it('refuses a whole number that would lose digits, and keeps it as text', async () => {
  const issueWith = (claims) => run(['issue', '--type', 'T', '--key', key, '--claims', claims])
  expect(await issueWith('{"a\\"":1,\n"card":12345678901234567890}')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('line 2 that would lose digits'),
  })
  const claims = { card: '12345678901234567890', most: 2 ** 53 - 1, atoms: 6.02e23, ratio: 0.1234567890123456 }
  expect((await verify((await issueWith(JSON.stringify(claims))).stdout)).claims).toMatchObject(claims)
})
