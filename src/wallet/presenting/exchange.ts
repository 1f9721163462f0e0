import { quote } from '../../core/errors.ts'
import { ISSUABLE_FORMATS } from '../../credentials/formats/index.ts'
import { formatMisfit, formatsFor } from '../../credentials/query/exchange/formats.ts'
import {
  buildSubmission,
  matchDefinition,
  type PresentationDefinition,
  selectMatches,
  unmetDescriptors,
} from '../../credentials/query/exchange/index.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { choiceOf, type Query } from './choice.ts'

export function exchangeQuery(definition: PresentationDefinition): Query {
  const named = definition.input_descriptors.map((descriptor) => formatsFor(definition, descriptor))
  if (!named.some((formats) => ISSUABLE_FORMATS.some(({ name }) => !formatMisfit(formats, name)))) {
    const formats = named.flatMap((one) => Object.keys(one ?? {}))
    throw new ProtocolError('vp_formats_not_supported', `the wallet has none of the formats ${quote(formats)}`)
  }
  return {
    ids: definition.input_descriptors.map(({ id }) => id),
    async choices(holdings) {
      const candidates = holdings.map(({ held, holder }) => ({ ...held, isBound: holder !== undefined, held }))
      const matches = await matchDefinition(definition, candidates)
      // A credential with optional fields is offered twice: without them, which is the default, and with them.
      return Promise.all(
        matches.flatMap(({ queryId, credential: { held }, paths, optional, retained }) => {
          const required = paths.filter((path) => !optional.includes(path))
          const variants = optional.length > 0 ? [required, paths] : [paths]
          return variants.map((variant) => choiceOf(queryId, held, variant, retained))
        }),
      )
    },
    select: (choices) => selectMatches(definition, choices),
    missing: (selection) => unmetDescriptors(definition, selection),
    wantsHolderProof: () => true,
    answer: (shown) =>
      buildSubmission(
        definition,
        shown.map(({ choice, ...rest }) => ({ queryId: choice.queryId, format: choice.credential.format, ...rest })),
      ),
  }
}
