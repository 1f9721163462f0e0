import { expect, it } from 'vitest'
import { isMap, isSeq, parse, parseDocument } from 'yaml'
import { conceal, concealAt } from '../../src/credentials/formats/sd-jwt/conceal.ts'
import { presentSdJwt } from '../../src/credentials/formats/sd-jwt/present.ts'
import { createSigner, verify } from '../../src/index.ts'
import { expectInvalid, expectValid, forge } from '../support/tokens.js'
import { describeVectors, vectorFiles, vectorJson, vectorText } from '../support/vectors.js'

const session = { audience: 'https://verifier.example.org', nonce: '1234567890' }
const now = new Date(1_748_536_865_000)

/** The paths that the YAML tag !sd marks, on a key or on an element. */
function taggedPaths(node, path = []) {
  const children = isMap(node)
    ? node.items.map(({ key, value }) => [String(key.value), key, value])
    : isSeq(node)
      ? node.items.map((item, index) => [index, item, item])
      : []
  return children.flatMap(([step, tagged, value]) => [
    ...(tagged.tag === '!sd' ? [[...path, step]] : []),
    ...taggedPaths(value, [...path, step]),
  ])
}

/** These cases choose each disclosure by itself: choosing a claim does not choose those inside it. */
function isChosen(selection, path) {
  const chosen = path.reduce((inner, step) => inner?.[step], selection)
  return chosen !== undefined && chosen !== false && chosen !== null
}

describeVectors('sd-jwt', () => {
  const { issuerPublicKey, examples } = vectorJson('sd-jwt', 'spec-examples.json')

  it.each(examples)('$name', async ({ issuance, presentation, processedPayload }) => {
    const options = { now, trustedKeys: [issuerPublicKey] }
    const isBound = !presentation.endsWith('~')
    const result = expectValid(await verify(presentation, { ...options, ...(isBound && session) }))
    expect(result.claims).toEqual(processedPayload)
    expect(result.checks.holderBinding).toBe(isBound ? 'passed' : 'skipped')
    if (issuance) expectValid(await verify(issuance, options))
  })

  const settings = parse(vectorText('sd-jwt', 'testcases/settings.yml'))
  it.each(vectorFiles('sd-jwt', 'testcases').filter((name) => name !== 'settings.yml'))('%s', async (name) => {
    const text = vectorText('sd-jwt', 'testcases', name, 'specification.yml')
    const spec = parse(text.replace(/!sd ?/g, ''))
    const paths = taggedPaths(parseDocument(text, { logLevel: 'silent' }).get('user_claims'))
    const keys = spec.settings_override?.key_settings ?? settings.key_settings
    const [signer, holderSigner] = [keys.issuer_keys[0], keys.holder_key].map((jwk) => createSigner(jwk))

    const isConcealed = concealAt(spec.user_claims, paths)
    const order = []
    const { payload, disclosures } = conceal(spec.user_claims, (path) => isConcealed(path) && order.push(path) > 0, 2)
    const added = {
      iss: settings.identifiers.issuer,
      ...(spec.key_binding && { cnf: { jwk: holderSigner.publicJwk } }),
    }
    const jwt = await forge({ signer }, { ...payload, ...added }, spec.extra_header_parameters)
    const chosen = disclosures.filter((_, index) => isChosen(spec.holder_disclosed_claims, order[index]))
    let presentation = `${[jwt, ...chosen].join('~')}~`
    const options = { trustedKeys: [signer.publicJwk], ...(spec.key_binding && session) }
    // The case is known to be wrong: its kid is a number.
    if (name === 'header_mod') return expectInvalid(await verify(presentation, options), 'signature', 'MALFORMED')

    presentation = await presentSdJwt(presentation, { holder: { signer: holderSigner }, ...session })
    if (spec.serialization_format === 'json') {
      const [protectedHeader, body, signature] = jwt.split('.')
      const one = {
        protected: protectedHeader,
        signature,
        header: { disclosures: chosen, kb_jwt: presentation.split('~').at(-1) },
      }
      presentation = keys.issuer_keys.length > 1 ? { payload: body, signatures: [one] } : { payload: body, ...one }
    }
    expect(expectValid(await verify(presentation, options)).claims).toEqual({
      ...spec.expect_verified_user_claims,
      ...added,
    })
  })
})
