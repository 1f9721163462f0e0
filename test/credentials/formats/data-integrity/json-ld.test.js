import { describe, expect, it } from 'vitest'
import { signCredential } from '../../../../src/credentials/formats/data-integrity/index.ts'
import { canonize } from '../../../../src/credentials/formats/data-integrity/json-ld/canonize.ts'
import { datasetOf } from '../../../../src/credentials/formats/data-integrity/json-ld/dataset.ts'
import { verify } from '../../../../src/index.ts'
import { refusal } from '../../../support/errors.js'
import { fakeWeb, listen } from '../../../support/http.js'
import { expectInvalid, expectValid, newIdentity } from '../../../support/tokens.js'
import { changed, rename, unsignedBy, V2, VOCABULARY } from './support.js'

const issuer = await newIdentity('EdDSA')
const CRED = 'https://www.w3.org/2018/credentials#'
const XSD = 'http://www.w3.org/2001/XMLSchema#'
const STATUS = 'https://www.w3.org/ns/credentials/status#'
const dateTime = (value) => ({ '@value': value, '@type': `${XSD}dateTime` })
const define = (credential, terms) => credential['@context'].push(terms)
const take = (object, name) => {
  const value = object[name]
  delete object[name]
  return value
}

describe('JSON that is reworded under the same signature', async () => {
  const subject = {
    id: 'did:example:alice',
    level: 'gold',
    formerLevel: 'platinum',
    isAdmin: false,
    debt: 0,
    votes: ['a', 'b'],
    banned: 'yes',
    home: { id: 'urn:place:1', city: 'Oslo', floor: 2 },
  }
  const credentialStatus = {
    id: 'urn:status:1',
    type: 'BitstringStatusListEntry',
    statusPurpose: 'revocation',
    statusListIndex: '7',
    statusListCredential: 'https://issuer.example/list',
  }
  const unsigned = unsignedBy(issuer, {
    id: 'urn:uuid:1',
    validUntil: '2999-01-01T00:00:00Z',
    credentialSubject: subject,
    credentialStatus,
  })
  const credential = await signCredential(unsigned, issuer, { expires: new Date('2999-01-01') })
  const check = (input, options) => verify(input, { checkStatus: false, ...options })
  const rdfOf = async ({ proof: { proofValue: _, ...proof }, ...document }) =>
    Promise.all(
      [document, { ...proof, '@context': document['@context'] }].map(
        async (part) => (await canonize(await datasetOf(part, {}))).nquads,
      ),
    )

  const DECISIVE = {
    'the expiry under its IRI': (c) => (c[`${CRED}validUntil`] = dateTime(take(c, 'validUntil'))),
    'the expiry under an alias': (c) => {
      define(c, { note: { '@id': `${CRED}validUntil`, '@type': `${XSD}dateTime` } })
      rename(c, 'validUntil', 'note')
    },
    'the expiry in @nest': (c) => (c['@nest'] = { validUntil: take(c, 'validUntil') }),
    'the expiry in @included': (c) =>
      (c['@included'] = { id: c.id, [`${CRED}validUntil`]: dateTime(take(c, 'validUntil')) }),
    'the expiry of the proof under another name': (c) => {
      define(c, { expiration: { '@id': 'https://w3id.org/security#expiration', '@type': `${XSD}dateTime` } })
      rename(c.proof, 'expires', 'expiration')
    },
    'the status under its IRI': (c) => rename(c, 'credentialStatus', `${CRED}credentialStatus`),
    'the status index under its IRI': (c) => rename(c.credentialStatus, 'statusListIndex', `${STATUS}statusListIndex`),
    'the status purpose and index swapped': (c) => {
      const context = {
        statusPurpose: `${STATUS}statusListIndex`,
        statusListIndex: `${STATUS}statusPurpose`,
        statusListCredential: { '@id': `${STATUS}statusListCredential`, '@type': '@id' },
      }
      Object.assign(c.credentialStatus, {
        '@context': context,
        type: `${STATUS}BitstringStatusListEntry`,
        statusPurpose: '7',
        statusListIndex: 'revocation',
      })
    },
    'the subject id as @id, which would unbind it': (c) => rename(c.credentialSubject, 'id', '@id'),
    'the subject id as @id beside an empty graph': (c) => {
      rename(c.credentialSubject, 'id', '@id')
      c.credentialSubject['@graph'] = []
    },
    'the subject id behind a prefix': (c) => {
      define(c, { bob: 'did:example:' })
      c.credentialSubject.id = 'bob:alice'
    },
    'a claim moved to a second object for the subject': (c) => {
      const { credentialSubject: s } = c
      s.home['@included'] = { id: s.id, banned: take(s, 'banned') }
    },
    'an unsigned @index': (c) => (c.credentialSubject['@index'] = 'admin'),
    'a tiny number for 0': (c) => (c.credentialSubject.debt = 1e-7),
  }
  const CLAIMS = {
    'two claims swapped by an inline context': (c) => {
      define(c, { level: `${VOCABULARY}formerLevel`, formerLevel: `${VOCABULARY}level` })
      Object.assign(c.credentialSubject, { level: 'platinum', formerLevel: 'gold' })
    },
    'a claim hidden under its IRI': (c) => rename(c.credentialSubject, 'banned', `${VOCABULARY}banned`),
    'a claim hidden in an aliased @nest': (c) => {
      define(c, { extra: '@nest' })
      c.credentialSubject.extra = { banned: take(c.credentialSubject, 'banned') }
    },
    'a name cut by a vocabulary': (c) => {
      const { home } = c.credentialSubject
      Object.assign(home, {
        '@context': { '@vocab': `${VOCABULARY}ci`, floor: `${VOCABULARY}floor` },
        ty: take(home, 'city'),
      })
    },
    'a type renamed': (c) => {
      define(c, { Passport: `${VOCABULARY}Membership` })
      c.type[1] = 'Passport'
    },
    'an id behind @base': (c) => {
      define(c, { '@base': 'urn:place:1' })
      c.credentialSubject.home.id = ''
    },
    'false as a string': (c) => {
      define(c, { isAdmin: { '@id': `${VOCABULARY}isAdmin`, '@type': `${XSD}boolean` } })
      c.credentialSubject.isAdmin = 'false'
    },
    'false in @value': (c) => (c.credentialSubject.isAdmin = { '@value': false }),
    'false in an array': (c) => (c.credentialSubject.isAdmin = [false]),
    'an added null': (c) => (c.credentialSubject.spouse = null),
    'an added empty array': (c) => (c.credentialSubject.isOwner = []),
    'an added empty list of credentials': (c) => (c.verifiableCredential = []),
    'a repeated value': (c) => c.credentialSubject.votes.push('a'),
    'a nested array': (c) => (c.credentialSubject.votes = ['a', ['b']]),
    'an object split in two': (c) => {
      const { credentialSubject: s } = c
      s.home = [{ id: s.home.id, floor: take(s.home, 'floor') }, s.home]
    },
  }

  it.each(Object.entries({ ...DECISIVE, ...CLAIMS }))('%s', async (name, change) => {
    const reworded = changed(credential, change)
    expect(await rdfOf(reworded)).toEqual(await rdfOf(credential))
    expectInvalid(await check(reworded), 'signature', 'INVALID_CREDENTIAL')
    expect((await check(reworded, { allowAmbiguousClaims: true })).valid).toBe(name in CLAIMS)
  })

  it('cannot move the expiry to where the subject refers to the credential', async () => {
    const linked = await signCredential({ ...unsigned, credentialSubject: { of: { id: unsigned.id } } }, issuer)
    const moved = changed(
      linked,
      (c) => (c.credentialSubject.of[`${CRED}validUntil`] = dateTime(take(c, 'validUntil'))),
    )
    expect(await rdfOf(moved)).toEqual(await rdfOf(linked))
    expectInvalid(await check(moved, { allowAmbiguousClaims: true }), 'signature', 'INVALID_CREDENTIAL')
  })

  it('cannot move a claim of an issuer about itself out of the subject', async () => {
    const own = unsignedBy(issuer, {
      issuer: { id: issuer.id, name: 'Acme' },
      credentialSubject: { id: issuer.id, a: 1, isBankrupt: true },
    })
    const signed = await signCredential(own, issuer)
    expectValid(await verify(signed))
    const moved = changed(signed, (c) => (c.issuer.isBankrupt = take(c.credentialSubject, 'isBankrupt')))
    expectInvalid(await verify(moved), 'signature', 'INVALID_CREDENTIAL')
  })

  it('does not escape the status check by spelling out the type of the entry', async () => {
    const spelled = changed(credential, (c) => {
      c.credentialStatus.type = `${STATUS}BitstringStatusListEntry`
      c.credentialStatus['@context'] = {
        '@vocab': STATUS,
        statusListCredential: { '@id': `${STATUS}statusListCredential`, '@type': '@id' },
      }
    })
    expectInvalid(await verify(spelled, { fetch: fakeWeb({}) }), 'status', 'STATUS_UNAVAILABLE')
  })

  it('still takes plain inline terms, language values, lists and JSON literals', async () => {
    const terms = {
      schema: 'https://schema.org/',
      email: 'schema:email',
      age: { '@id': `${VOCABULARY}age`, '@type': `${XSD}integer` },
      data: { '@id': `${VOCABULARY}data`, '@type': '@json' },
    }
    const credentialSubject = {
      email: 'schema',
      age: 5,
      data: { '@id': null, 'a:b': [] },
      route: { '@list': [1, 1] },
      motto: { '@value': 'Hei', '@language': 'no' },
    }
    const plain = changed(unsignedBy(issuer, { credentialSubject }), (c) => define(c, terms))
    expectValid(await verify(await signCredential(plain, issuer)))
  })
})

describe('what canonicalisation would drop', async () => {
  const credential = await signCredential(
    { '@context': [V2], type: 'VerifiableCredential', issuer: issuer.id, credentialSubject: { name: 'Ada\ufffd' } },
    issuer,
  )

  it.each([
    ['a claim', (c) => (c.credentialSubject.role = 'secret value'), /"role" would go unsigned/],
    ['a type', (c) => (c.type = [c.type, 'Passport']), /"Passport" would go unsigned/],
    ['a member of the proof', (c) => (c.proof.note = 'secret value'), /"note" would go unsigned/],
    ['a relative id', (c) => (c.credentialSubject.name = { id: 'secret value' }), /absolute URI/],
  ])('%s is an error that repeats no value', async (_, change, message) => {
    const { errors } = expectInvalid(
      await verify(changed(credential, change), { allowAmbiguousClaims: true }),
      'signature',
      'INVALID_CREDENTIAL',
    )
    expect(errors[0].message).toMatch(message)
    expect(errors[0].message).not.toContain('secret')
  })

  it('a lone surrogate does not pass for the replacement character', async () => {
    expectInvalid(await verify({ ...credential, credentialSubject: { name: 'Ada\ud800' } }), 'signature', 'MALFORMED')
  })
})

describe('contexts', async () => {
  const url = 'https://contexts.example/club/v1'
  const document = { '@context': { Membership: `${VOCABULARY}Membership`, level: `${VOCABULARY}tier` } }
  const contextDocuments = { [url]: document }
  const credential = await signCredential(unsignedBy(issuer, { '@context': [V2, url] }), issuer, { contextDocuments })

  it('are not fetched by default, however local access is set', async () => {
    const server = await listen((_, response) => response.end(JSON.stringify(document)))
    const local = { ...credential, '@context': [V2, `${server.url}/v1`] }
    expect(
      expectInvalid(await verify(local, { allowLocal: true }), 'signature', 'UNSUPPORTED').errors[0].message,
    ).toMatch(/contextDocuments/)
    expectInvalid(await verify(local, { fetchContexts: true, allowLocal: false }), 'signature', 'FETCH_BLOCKED')
    expect(server.requests).toEqual([])
    expectValid(await verify(local, { fetchContexts: [`${server.url}/`], allowLocal: true }))
    await server.close()
  })

  it('that one call configured are not known to the next', async () => {
    expectValid(await verify(credential, { contextDocuments }))
    expectInvalid(await verify(credential), 'signature', 'UNSUPPORTED')
    const other = { [url]: { '@context': { '@vocab': VOCABULARY } } }
    expectInvalid(await verify(credential, { contextDocuments: other }), 'signature', 'INVALID_SIGNATURE')
  })

  it('are fetched once, and only where allowed', async () => {
    const fetch = fakeWeb({ [url]: document })
    const escaping = { ...credential, '@context': [V2, 'https://contexts.example/other/../club/v1'] }
    expectInvalid(
      await verify(escaping, { fetch, fetchContexts: ['https://contexts.example/other/'] }),
      'signature',
      'UNSUPPORTED',
    )
    for (const allowed of [url, 'https://contexts.example/'])
      expectValid(await verify(credential, { fetch, fetchContexts: [allowed] }))
    expect(fetch.requests).toEqual([url])
  })

  it('from anywhere may not rename terms, since the holder could have chosen them', async () => {
    expectInvalid(
      await verify(credential, { fetch: fakeWeb({ [url]: document }), fetchContexts: true }),
      'signature',
      'INVALID_CREDENTIAL',
    )
  })

  it('that are standard cannot be replaced', async () => {
    expectValid(await verify(credential, { contextDocuments: { ...contextDocuments, [V2]: { '@context': {} } } }))
  })

  it('may not include themselves or use @import', async () => {
    const under = (content) => verify(credential, { contextDocuments: { [url]: { '@context': content } } })
    expectInvalid(await under([url]), 'signature', 'LIMIT_EXCEEDED')
    expectInvalid(await under({ '@import': V2 }), 'signature', 'UNSUPPORTED')
  })
})

describe('the work limit', () => {
  const sign = (credentialSubject, members) =>
    signCredential(unsignedBy(issuer, { credentialSubject, ...members }), issuer, { allowAmbiguousClaims: true })
  const times = (length, make) => Array.from({ length }, (_, index) => make(index))

  it('stops a clique of blank nodes', async () => {
    const ids = times(12, (index) => ({ id: `_:n${index}` }))
    await refusal(sign({ member: ids.map((node) => ({ ...node, knows: ids })) }), 'LIMIT_EXCEEDED', /look-alike/)
  })

  it('stops a long chain of look-alike nodes', async () => {
    await refusal(sign({ item: { '@list': times(200, () => 1) } }), 'LIMIT_EXCEEDED', /look-alike/)
  })

  it('stops a small document from becoming a huge dataset', async () => {
    const claims = Object.fromEntries(times(1000, (index) => [`c${index}`, 1]))
    await refusal(sign({ id: `urn:${'x'.repeat(20_000)}`, ...claims }), 'LIMIT_EXCEEDED', /RDF of a document/)
    const under = (length) => sign(claims, { '@context': [V2, { '@vocab': `urn:${'x'.repeat(length)}#` }] })
    await refusal(under(3000), 'LIMIT_EXCEEDED', /IRI in a context/)
    await refusal(under(70_000), 'LIMIT_EXCEEDED', /a context must be at most/)
  })

  it('lets ordinary look-alike objects through', async () => {
    expectValid(await verify(await sign({ item: times(100, () => ({ price: { amount: 1, tax: { rate: 2 } } })) })))
  })

  it('bounds the number of values and the work of contexts', async () => {
    await refusal(sign({ item: times(5001, (index) => index) }), 'LIMIT_EXCEEDED', /5000 values/)
    const scoped = Object.fromEntries(times(1100, (index) => [`t${index}`, { '@id': `x:t${index}`, '@context': {} }]))
    await refusal(sign({ name: 'Ada' }, { '@context': [V2, scoped] }), 'LIMIT_EXCEEDED', /too much work/)
  })
})
