import { expect, it } from 'vitest'
import { subjectClaimsOf } from '../../../src/wallet/index.ts'

it.each([
  ['dc+sd-jwt', { iss: 'a', cnf: { jwk: {} }, address: { locality: 'London' } }, ['address.locality']],
  ['dc+sd-jwt', { '@context': 'a', secret: 1 }, ['@context', 'secret']],
  [
    'mso_mdoc',
    { 'org.iso.18013.5.1': { portrait: new Uint8Array(2), age_over_18: true } },
    ['portrait', 'age_over_18'],
  ],
  [
    'ldp_vc',
    { '@context': [], credentialSubject: { id: 'did:example:1', name: 'Ada' }, evidence: { passport: '1' } },
    ['name', 'evidence.passport'],
  ],
  ['jwt_vc_json', { '@context': [], credentialSubject: { id: 'mailto:ada@example.com' } }, ['id']],
])('names all that a %s says of its holder', (format, claims, names) => {
  expect(subjectClaimsOf(format, claims).map(({ name }) => name)).toEqual(names)
})
