import * as credentials from 'autonym/credentials'
import { checkProblem, neverThrowing } from '../checks.js'
import { CHALLENGE, CLAIMS, offline, signers } from '../parties.js'
import { issued, presented } from './credentials.js'

const FORMATS = ['dc+sd-jwt', 'jwt_vc_json']

async function held() {
  return Promise.all(
    FORMATS.map(async (format) => {
      const credential = await issued(format)
      return { ...(await credentials.verify(credential, offline)), isBound: true, credential }
    }),
  )
}

async function dcql() {
  const wanted = FORMATS.map((format, n) => ({
    id: `q${n}`,
    type: 'Licence',
    format,
    claims: ['name', 'address.city', ['classes', null]],
  }))
  const query = credentials.queryFor(...wanted)
  query.credential_sets = [{ options: [['q0'], ['q1']] }, { options: [['q1']], required: false }]
  Object.assign(query.credentials[0], {
    claims: [
      { id: 'a', path: ['points'], values: [3] },
      { id: 'b', path: ['classes', 1, 'code'] },
    ],
    claim_sets: [['a', 'b'], ['b']],
    multiple: true,
  })
  query.credentials[1].trusted_authorities = [{ type: 'aki', values: ['AQID'] }]
  const wallet = await held()
  function isMet(parsed, offered) {
    const met = parsed.credentials.filter((one) =>
      offered.some((credential) => credentials.matchCredential(one, credential).paths),
    )
    return credentials.coverQuery(parsed, new Set(met.map(({ id }) => id))).missing.length === 0
  }
  const ofQuery = async (change) => isMet(credentials.parseDcqlQuery(await change(query)), wallet)
  const ofClaims = async (change) => isMet(query, [{ ...wallet[0], claims: { ...(await change(CLAIMS)) } }])
  return [ofQuery, ofQuery, ofQuery, ofClaims]
}

async function presentationExchange() {
  const claims = [
    { path: 'name', filter: { type: 'string', pattern: '^A' } },
    { path: 'points', filter: { type: 'number', maximum: 3 }, optional: true },
  ]
  const definition = credentials.definitionFor(
    ...FORMATS.map((format, n) => ({ id: `d${n}`, type: 'Licence', format, claims })),
  )
  for (const descriptor of definition.input_descriptors) descriptor.group = ['A']
  definition.input_descriptors[0].constraints.fields.push({
    id: 'code',
    path: ["$.classes[?(@.code == 'C1')].code", '$..code'],
  })
  definition.input_descriptors[0].constraints.is_holder = [{ field_id: ['code'], directive: 'preferred' }]
  definition.submission_requirements = [{ rule: 'pick', min: 1, max: 2, from_nested: [{ rule: 'all', from: 'A' }] }]
  const wallet = await held()
  const submitted = await Promise.all(
    wallet.map(async ({ format, credential }, n) => ({
      queryId: `d${n}`,
      format,
      presentation: await presented(credential, { disclose: [['name'], ['classes']] }),
      isWrapped: n === 1,
    })),
  )
  const response = credentials.buildSubmission(definition, submitted)
  const options = { ...CHALLENGE, ...offline, maxProofAgeSeconds: 86_400 }
  async function answers(given) {
    const { errors } = await neverThrowing(() => credentials.checkSubmission(given, definition, options))
    for (const problem of errors) checkProblem(problem)
    return errors.length === 0
  }
  async function ofDefinition(change) {
    const parsed = await credentials.parseDefinition(await change(definition))
    return credentials.selectMatches(parsed, await credentials.matchDefinition(parsed, wallet)).length > 0
  }
  return [
    ofDefinition,
    ofDefinition,
    async (change) => answers({ ...response, presentation_submission: await change(response.presentation_submission) }),
    async (change) => answers({ ...response, vp_token: await change(response.vp_token, { signers }) }),
  ]
}

export const QUERY_TARGETS = { dcql, 'presentation-exchange': presentationExchange }
