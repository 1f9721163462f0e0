import type { CredentialFormat, IssuableFormat } from '../../format.ts'
import { linkedDataCredential, linkedDataPresentation } from './format.ts'

/** scripts/bundle.js puts empty lists in the place of this file, which keeps these formats out of `autonym/browser`. */
export const LINKED_DATA_FORMATS: { issuable: IssuableFormat[]; others: CredentialFormat[] } = {
  issuable: [linkedDataCredential],
  others: [linkedDataPresentation],
}
