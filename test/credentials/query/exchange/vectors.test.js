import { expect, it } from 'vitest'
import {
  buildSubmission,
  matchDefinition,
  parseDefinition,
  parseSubmission,
  selectMatches,
  unmetDescriptors,
} from '../../../../src/credentials/query/exchange/index.ts'
import { newEvaluator } from '../../../../src/credentials/query/exchange/load-evaluator.ts'
import { locateCredential } from '../../../../src/credentials/query/exchange/locate.ts'
import { refusal } from '../../../support/errors.js'
import { describeVectors, vectorFiles, vectorJson } from '../../../support/vectors.js'
import { held } from './fixtures.js'

describeVectors('presentation-exchange', () => {
  const each = (folder, check) => {
    for (const file of vectorFiles('presentation-exchange', folder)) {
      const example = vectorJson('presentation-exchange', folder, file)
      it(`${folder}/${file}`, () => check(example))
    }
  }
  each('presentation-definition', async (example) => {
    const definition = example.presentation_definition ?? { id: 'd', input_descriptors: [example] }
    expect(await parseDefinition(definition)).toEqual(definition)
  })
  each('submission-requirements', async ({ submission_requirements }) => {
    const input_descriptors = [...'AABBCD'].map((group, n) => ({ id: `${n}`, group: [group], constraints: {} }))
    const definition = await parseDefinition({ id: 'd', submission_requirements, input_descriptors })
    const all = input_descriptors.map(({ id }) => ({ queryId: id, credential: { format: 'ldp_vc', claims: {} } }))
    expect(unmetDescriptors(definition, selectMatches(definition, all))).toEqual([])
    expect(unmetDescriptors(definition, [])).not.toEqual([])
  })
  const submissionIn = (value) =>
    value?.presentation_submission ??
    Object.values(typeof value === 'object' ? (value ?? {}) : {})
      .map(submissionIn)
      .find(Boolean)
  for (const file of vectorFiles('presentation-exchange', 'presentation-submission')) {
    const submission = submissionIn(vectorJson('presentation-exchange', 'presentation-submission', file))
    if (!submission) it.skip(`presentation-submission/${file}: an envelope with no submission in it`)
    else
      it(`presentation-submission/${file}`, async () => expect(await parseSubmission(submission)).toEqual(submission))
  }
})

describeVectors('web5', () => {
  const each = (name, check) => {
    for (const vector of vectorJson('web5', 'presentation_exchange', `${name}.json`).vectors) {
      it(`presentation_exchange/${name}: ${vector.description}`, () => check(vector))
    }
  }
  const verdict = async (parsing, errors) =>
    errors ? refusal(parsing, 'MALFORMED') : expect(await parsing).toHaveProperty('id')
  const match = async (definition, jwts) =>
    matchDefinition(await parseDefinition(definition), await Promise.all(jwts.map(held)))

  each('validate_definition', ({ input, errors }) =>
    verdict(parseDefinition(input.presentationDefinition, { strict: true }), errors),
  )
  each('validate_submission', ({ input, errors }) => verdict(parseSubmission(input.presentationSubmission), errors))
  each('select_credentials', async ({ input, output }) => {
    const matches = await match(input.presentationDefinition, input.credentialJwts)
    const usable = selectMatches(input.presentationDefinition, matches).length > 0 ? matches : []
    expect(new Set(usable.map(({ credential }) => credential.credential))).toEqual(new Set(output.selectedCredentials))
  })
  // The vector has the map that is embedded in a presentation, which is the inner half of ours.
  each('create_presentation_from_credentials', async ({ input, output }) => {
    const definition = input.presentationDefinition
    const chosen = selectMatches(definition, await match(definition, input.credentialJwts))
    const presentation = { verifiableCredential: chosen.map(({ credential }) => credential.credential) }
    const { presentation_submission: built } = buildSubmission(
      { ...definition, format: { jwt_vc: {} } },
      chosen.map(({ queryId }, position) => ({
        queryId,
        format: 'jwt_vc_json',
        presentation,
        isWrapped: true,
        position,
      })),
    )
    expect(built.definition_id).toBe(output.presentationSubmission.definition_id)
    expect(built.descriptor_map.map((entry) => entry.path_nested)).toEqual(output.presentationSubmission.descriptor_map)
  })
  // Its presentation is unsigned, so the map and the definition are run without the signature checks.
  each('evaluate_presentation', async ({ input: { presentationDefinition: definition, presentation } }) => {
    const matches = await match(definition, presentation.verifiableCredential)
    const evaluator = await newEvaluator()
    const answers = (await parseSubmission(presentation.presentation_submission)).descriptor_map.flatMap((entry) => {
      const jwt = presentation.verifiableCredential[locateCredential(entry, presentation, evaluator)]
      return matches.filter(({ queryId, credential }) => queryId === entry.id && credential.credential === jwt)
    })
    expect(unmetDescriptors(definition, answers)).toEqual([])
  })
})
