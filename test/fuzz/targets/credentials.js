import assert from 'node:assert/strict'
import { isDeepStrictEqual } from 'node:util'
import { issue, present, verify } from 'autonym'
import { envelop, signBitstringStatusList, signCwtStatusList, signTokenStatusList } from 'autonym/credentials'
import { bbsIdentity } from 'autonym/data-integrity'
import { signJwt } from 'autonym/jose'
import { checkVerdict, isPartOf, isSameAsSets, neverThrowing } from '../checks.js'
import { toJson } from '../hostile.js'
import { base64url, sha256 } from '../layers.js'
import {
  CHALLENGE,
  CLAIMS,
  certified,
  edwards,
  holder,
  inDays,
  issuer,
  offline,
  root,
  signers,
  webOf,
} from '../parties.js'

const RESPONSE = { ...CHALLENGE, responseUri: 'https://verifier.example/response' }
const LIST = 'https://issuer.example/status'
const SCHEMA = 'https://issuer.example/schema'
/** A long run must not outlast its own samples. */
const LENIENT = { maxProofAgeSeconds: 86_400, ...offline }

export const issued = (format, content) =>
  issue({
    issuer,
    format,
    type: 'Licence',
    claims: CLAIMS,
    holder: holder.id,
    id: 'urn:example:1',
    validUntil: inDays(30),
    ...content,
  })

export const presented = (credential, options) => present(credential, { holder, ...RESPONSE, ...options })

const verdictOn = (input, options) => neverThrowing(() => verify(input, { ...LENIENT, ...options }))

/** One signature covers several spellings of these. Under RDF, that is every context that gives the same statements. */
const RESPELLABLE = ['proof', 'verifiableCredential', '@context']

/** What a result vouches for. */
function statementOf({ issuer: signer, holder: owner, types, claims, credentials = [] }) {
  const rest = Object.fromEntries(Object.entries(claims).filter(([name]) => !RESPELLABLE.includes(name)))
  // The data model lets an issuer be written as its id, or as an object with that id.
  if (rest.issuer) rest.issuer = [rest.issuer].flat().map((one) => (typeof one === 'string' ? { id: one } : one))
  return { signer, owner, types, claims: rest, credentials: credentials.map(statementOf) }
}

/** Two probes: one signs the change again, and for the other nothing new may come out as valid. */
async function probesOf(sample, options, isSigned = isDeepStrictEqual) {
  const original = statementOf(await verdictOn(sample, options))
  return [
    async (change) => checkVerdict(await verdictOn(await change(sample, { signers }), options)),
    async (change) => {
      const result = await verdictOn(await change(sample), options)
      if (!checkVerdict(result)) return false
      assert.ok(isSigned(statementOf(result), original), 'a claim that nobody signed is valid')
      return true
    },
  ]
}

const all = async (lists) => (await Promise.all(lists)).flat()

async function bothOf(format, content, options, isSigned, isSignedByHolder) {
  const credential = await issued(format, content)
  const presentation = await presented(credential)
  return all([
    probesOf(credential, options, isSigned),
    probesOf(presentation, { ...RESPONSE, ...options }, isSignedByHolder),
  ])
}

const anchored = { trustAnchors: [root] }

const jwts = async () =>
  all([
    bothOf('jwt_vc_json'),
    bothOf('vc+jwt'),
    probesOf(await envelop(await issued('vc+jwt'))),
    probesOf((await verdictOn(await issued('jwt_vc_json'), { jwtProof: true })).claims),
    probesOf(await signJwt({ iss: issuer.id, sub: 'a', iat: 1 }, issuer.signer, { kid: issuer.kid })),
  ])

async function sdJwts() {
  const credential = await issued('dc+sd-jwt', {
    disclosable: [['name'], ['address'], ['address', 'city'], ['classes', 0]],
    decoys: 1,
  })
  const [jwt, ...disclosures] = credential.split('~').slice(0, -1)
  const [header, payload, signature] = jwt.split('.')
  const transactionData = [base64url(toJson({ type: 'payment', credential_ids: ['a'] }))]
  return all([
    bothOf('dc+sd-jwt', {}, {}, isPartOf),
    bothOf('vc+sd-jwt', {}, {}, isPartOf),
    bothOf('dc+sd-jwt', { issuer: certified, holder: holder.signer.publicJwk }, anchored, isPartOf),
    probesOf(await presented(credential, { transactionData }), { ...RESPONSE, transactionData }),
    probesOf({ protected: header, payload, signature, header: { disclosures } }, {}, isPartOf),
  ])
}

const dataIntegrity = async () =>
  all([
    bothOf('ldp_vc', { cryptosuite: 'ecdsa-jcs-2019' }),
    probesOf(await issued('ldp_vc', { issuer: edwards, cryptosuite: 'eddsa-jcs-2022', dataModel: '1.1' })),
    bothOf('ldp_vc', {}, {}, isSameAsSets, isSameAsSets),
    probesOf(
      await issued('ldp_vc', { issuer: edwards, cryptosuite: 'Ed25519Signature2018', dataModel: '1.1' }),
      {},
      isSameAsSets,
    ),
  ])

async function selectiveProofs() {
  const derived = async (content) =>
    presented(await issued('ldp_vc', { claims: { name: 'Ada', points: 3 }, holder: undefined, ...content }), {
      holder: undefined,
      disclose: [['credentialSubject', 'name']],
    })
  const [, ecdsa] = await probesOf(await derived({ cryptosuite: 'ecdsa-sd-2023' }), {}, isSameAsSets)
  const [, bbs] = await probesOf(
    await derived({ issuer: await bbsIdentity(new Uint8Array(sha256('bbs')).fill(1, 0, 1)), cryptosuite: 'bbs-2023' }),
    {},
    isSameAsSets,
  )
  // A BBS proof takes far longer to check than any other.
  return [...Array(19).fill(ecdsa), bbs]
}

const coses = async () =>
  all([
    bothOf('vc+cose'),
    probesOf(new Uint8Array(Buffer.from(await issued('vc+cose', { issuer: certified }), 'base64')), anchored),
  ])

/** The device signs the session and not the elements, so they can be dropped from a presentation too. */
const mdocs = () =>
  bothOf(
    'mso_mdoc',
    { issuer: certified, claims: { ...CLAIMS, birth_date: '1815-12-10' } },
    anchored,
    isPartOf,
    isPartOf,
  )

async function statusLists() {
  const status = { uri: LIST, index: 5 }
  const list = { uri: LIST, issuer, size: 64, validUntil: inDays(1), ttlSeconds: 60 }
  const kinds = [
    ['dc+sd-jwt', (revoked) => signTokenStatusList({ ...list, revoked })],
    ['dc+sd-jwt', (revoked) => signCwtStatusList({ ...list, revoked })],
    ['jwt_vc_json', (set) => signBitstringStatusList({ ...list, purpose: 'revocation', set })],
  ]
  return all(
    kinds.map(async ([format, sign]) => {
      const [credential, clear, revoking] = [
        await issued(format, { status, claims: {} }),
        await sign([]),
        await sign([5]),
      ]
      const under = async (input, body) => checkVerdict(await verdictOn(input, { fetch: webOf({ [LIST]: body }) }))
      return [
        async (change) => under(credential, await change(clear, { signers })),
        async (change) => under(await change(credential, { signers }), clear),
        async (change) => {
          assert.ok(!(await under(credential, await change(revoking))), 'a list that nobody signed lifts a revocation')
          return under(credential, clear)
        },
      ]
    }),
  )
}

async function schemas() {
  const name = { type: 'string', pattern: '^A.+$', minLength: 1, format: 'hostname' }
  const classes = {
    type: 'array',
    prefixItems: [{ enum: ['B'] }],
    items: { anyOf: [{ $ref: '#/$defs/name' }, { type: 'object' }] },
    uniqueItems: true,
  }
  const subject = {
    properties: { name: { $ref: '#/$defs/name' }, points: { maximum: 9, multipleOf: 1 }, classes },
    required: ['name'],
  }
  const schema = {
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    $id: SCHEMA,
    $defs: { name },
    properties: { credentialSubject: subject },
  }
  const w3c = await issued('vc+jwt', {
    credentialSchema: { id: SCHEMA, type: 'JsonSchema' },
    schemas: { [SCHEMA]: schema },
  })
  const sdJwt = await issued('dc+sd-jwt', { type: SCHEMA })
  const metadata = {
    vct: SCHEMA,
    name: 'Licence',
    claims: [{ path: ['name'], sd: 'always', mandatory: true }, { path: ['classes', null] }],
  }
  const under = async (input, document, options) =>
    checkVerdict(await verdictOn(input, { fetch: webOf({ [SCHEMA]: document }), ...options }))
  return [
    async (change) => under(w3c, await change(toJson(schema))),
    async (change) => under(await change(w3c, { signers }), toJson(schema)),
    async (change) => under(sdJwt, await change(toJson(metadata)), { requireTypeMetadata: true }),
  ]
}

export const CREDENTIAL_TARGETS = {
  'jwt-vc': jwts,
  'sd-jwt': sdJwts,
  'data-integrity': dataIntegrity,
  'selective-proofs': selectiveProofs,
  cose: coses,
  mdoc: mdocs,
  'status-list': statusLists,
  schema: schemas,
}
