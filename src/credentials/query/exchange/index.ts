export { definitionFor, type WantedField, type WantedInput } from './build.ts'
export { type CheckedSubmission, checkSubmission, type OptionsFor } from './check.ts'
export {
  type InputDescriptor,
  type PresentationDefinition,
  parseDefinition,
  type SubmissionRequirement,
} from './definition.ts'
export { type DescriptorMatch, type ExchangeCredential, matchDefinition } from './match.ts'
export { type Answer, selectMatches, unmetDescriptors } from './requirements.ts'
export {
  buildSubmission,
  type DescriptorMapping,
  type PresentationSubmission,
  parseSubmission,
  type Submitted,
} from './submission.ts'
