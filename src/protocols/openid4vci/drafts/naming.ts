import type { JsonObject } from '../../../core/json.ts'
import type { CredentialConfiguration } from '../messages.ts'

export const SD_JWT = 'dc+sd-jwt'
/** Its name up to draft 14. */
export const OLD_SD_JWT = 'vc+sd-jwt'

/** Up to draft 14, a request names a credential by its format and type, in the words of the issuer's metadata. */
export function namingOf(configuration: CredentialConfiguration): JsonObject {
  const { format, draftFormat = format, vct, doctype, types, credential_definition: defined } = configuration
  const context = defined?.['@context'] ?? configuration['@context']
  if (types && draftFormat === 'jwt_vc_json') return { format: draftFormat, types }
  const definition = { '@context': context, type: defined?.type, types: defined?.types ?? types, vct: defined?.vct }
  return { format: draftFormat, vct, doctype, credential_definition: defined || types ? definition : undefined }
}
