import { execFileSync, spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { certificatesToPem, toX5c, validateChain } from '../../../src/keys/x509/index.ts'
import { certify, createRoot } from '../../support/certificates.js'
import { temporaryFolder } from '../../support/folders.js'
import { describeIf, findOnPath } from '../../support/requirements.js'

const CA = ['basicConstraints=critical,CA:TRUE', 'keyUsage=critical,keyCertSign']
const RSA = ['-newkey', 'rsa:2048']
const PSS = ['-sigopt', 'rsa_padding_mode:pss', '-sigopt', 'rsa_pss_saltlen:digest']
const curve = (name) => ['-newkey', 'ec', '-pkeyopt', `ec_paramgen_curve:${name}`]
const constrained = (constraint, name) => ({
  root: [...CA, `nameConstraints=critical,${constraint}`],
  leaf: [`subjectAltName=${name}`],
})

const CASES = [
  ['P-384 over SHA-256', true, { key: curve('P-384'), signing: ['-sha256'] }],
  ['P-256 over SHA-512', true, { signing: ['-sha512'] }],
  ['Ed25519', true, { key: ['-newkey', 'ed25519'] }],
  ['RSA', true, { key: RSA }],
  ['RSA-PSS', true, { key: RSA, signing: PSS }],
  ['SHA-1', false, { signing: ['-sha1'] }],
  ['RSA of 1024 bits', false, { key: ['-newkey', 'rsa:1024'] }],
  ['a CA without keyCertSign', false, { root: [CA[0], 'keyUsage=critical,digitalSignature'] }],
  ['an unknown extension', true, { leaf: ['1.2.3.4=ASN1:NULL'] }],
  ['an unknown critical extension', false, { leaf: ['1.2.3.4=critical,ASN1:NULL'] }],
  ['a permitted host', true, constrained('permitted;DNS:a.example', 'DNS:x.a.example,URI:https://b.example')],
  ['a host that only ends alike', false, constrained('permitted;DNS:a.example', 'DNS:xa.example')],
  ['an excluded host', false, constrained('excluded;DNS:a.example', 'DNS:X.A.example')],
  ['a permitted URI', true, constrained('permitted;URI:.a.example', 'URI:https://x.a.example/path')],
  ['a URI elsewhere', false, constrained('permitted;URI:a.example', 'URI:https://b.example/a.example')],
  ['a URI without a host', false, constrained('permitted;URI:a.example', 'URI:urn:a.example')],
  ['a permitted subject', true, constrained('permitted;dirName:same', 'DNS:a.example')],
  ['a subject elsewhere', false, constrained('permitted;dirName:other', 'DNS:a.example')],
]

describeIf(findOnPath('openssl'), 'openssl on PATH')('validateChain and the openssl command', () => {
  let cwd
  beforeAll(() => {
    cwd = temporaryFolder()
    writeFileSync(join(cwd, 'names.cnf'), '[same]\nCN=leaf\n[other]\nCN=other\n')
  })

  function make(name, extensions, more) {
    const files = ['-config', 'names.cnf', '-keyout', `${name}.key`, '-out', `${name}.pem`, '-subj', `/CN=${name}`]
    const added = extensions.flatMap((extension) => ['-addext', extension])
    execFileSync('openssl', ['req', '-x509', '-noenc', ...files, ...added, ...more], { cwd, stdio: 'pipe' })
    return readFileSync(join(cwd, `${name}.pem`))
  }

  const opensslAccepts = (...rules) =>
    spawnSync('openssl', ['verify', '-auth_level', '2', ...rules, '-CAfile', 'root.pem', 'leaf.pem'], { cwd })
      .status === 0

  it.each(CASES)('agree on %s (valid: %s)', async (_, isValid, parts) => {
    const { key = curve('P-256'), signing = [], root = CA, leaf = ['keyUsage=digitalSignature'] } = parts
    const trustAnchors = [make('root', root, key)]
    const x5c = toX5c(make('leaf', leaf, [...curve('P-256'), '-CA', 'root.pem', '-CAkey', 'root.key', ...signing]))
    const outcome = await validateChain(x5c, { trustAnchors }).then(
      ({ subject }) => subject,
      ({ name }) => name,
    )
    expect([outcome, opensslAccepts()]).toEqual([isValid ? 'CN=leaf' : 'AutonymError', isValid])
  })

  it.each(['ES256', 'ES384', 'ES512', 'ES256K', 'EdDSA', 'RS256', 'PS384'])(
    'take what we sign with %s',
    async (alg) => {
      const root = await createRoot({ alg, pathLength: 0, validUntil: new Date('2060-01-01T00:00:00.5Z') })
      const leaf = await certify(root, { dnsNames: ['a.example'], uris: ['https://a.example'] })
      writeFileSync(join(cwd, 'root.pem'), certificatesToPem(root.certificates))
      writeFileSync(join(cwd, 'leaf.pem'), certificatesToPem(leaf.certificates))
      expect(opensslAccepts('-x509_strict', '-verify_hostname', 'a.example')).toBe(true)
      const { key, anchor } = await validateChain(leaf.certificates, { trustAnchors: root.certificates })
      expect([key, anchor.notAfter]).toEqual([leaf.signer.publicJwk, Date.UTC(2060, 0) / 1000])
    },
  )
})
