import type { CredentialTypeOptions, DisplayOptions } from '../../issuer/credential-types.ts'

export const DEMO_TYPE = 'UniversityDegree'

export const DEMO_DISPLAY: DisplayOptions = { name: 'Autonym Demo University' }

export const DEMO_TYPES: Record<string, CredentialTypeOptions> = {
  [DEMO_TYPE]: {
    display: {
      name: 'University degree',
      description: 'A sample credential. Anyone can get one, so it proves nothing.',
      backgroundColor: '#14304f',
      textColor: '#ffffff',
    },
    claims: {
      name: { label: 'Name' },
      degree: { label: 'Degree' },
      birthdate: { label: 'Date of birth', required: false },
    },
  },
}
