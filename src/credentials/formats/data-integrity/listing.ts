import type { CredentialFormat, IssuableFormat } from '../../format.ts'
import { linkedDataCredential, linkedDataPresentation } from './format.ts'

export const LINKED_DATA_FORMATS: { issuable: IssuableFormat[]; others: CredentialFormat[] } = {
  issuable: [linkedDataCredential],
  others: [linkedDataPresentation],
}
