import { isLoopbackUrl } from '../../core/fetch/addresses.ts'
import { issuableFormat } from '../../credentials/formats/index.ts'
import type { ClaimPath } from '../../credentials/query/claim-path.ts'
import type { Issuer } from '../../issuer/issuer.ts'
import { DEMO_TYPE, DEMO_TYPES } from './credential-type.ts'

export interface DemoClaim {
  name: string
  label: string
  required: boolean
  /** Where the claim lies in a credential of this format. */
  path: ClaimPath
}

export interface DemoFormat {
  name: string
  claims: DemoClaim[]
}

/** What the demo page needs to know about its server. All of it is public. */
export interface DemoSetup {
  url: string
  isLoopback: boolean
  issuerName: string
  formats: DemoFormat[]
}

export const DEMO_CLAIMS = Object.entries(DEMO_TYPES[DEMO_TYPE]?.claims ?? {}).map(
  ([name, { label = name, required = true }]) => ({ name, label, required }),
)

export async function demoSetup(issuer: Issuer): Promise<DemoSetup> {
  const { url } = issuer
  const { display, credential_configurations_supported: configurations } = await issuer.metadata()
  const formats = Object.entries(configurations)
    .filter(([id]) => id.split(':')[0] === DEMO_TYPE)
    .map(([, configuration]) => {
      const { name, profile } = issuableFormat((configuration as { format: string }).format)
      return {
        name,
        claims: DEMO_CLAIMS.map((claim) => ({ ...claim, path: profile.claimPath(DEMO_TYPE, [claim.name]) })),
      }
    })
  return { url, isLoopback: isLoopbackUrl(url), issuerName: display?.[0]?.name ?? new URL(url).host, formats }
}
