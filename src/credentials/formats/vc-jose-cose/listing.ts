import type { CredentialFormat } from '../../format.ts'

export const VC2_FORMATS: CredentialFormat[] = []
