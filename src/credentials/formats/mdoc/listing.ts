import type { IssuableFormat } from '../../format.ts'

export const MDOC_FORMATS: { issuable: IssuableFormat[] } = { issuable: [] }
