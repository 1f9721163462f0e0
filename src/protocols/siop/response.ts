import { AutonymError } from '../../core/errors.ts'
import { isSameSecret } from '../../core/secrets.ts'
import { ProtocolError, reportedError } from '../errors.ts'
import { type Parameters, parseParameters } from '../parameters.ts'

/** The error response for a refusal, or `user_cancelled` without one. A fault of the wallet's own is not described. */
export function errorResponse(refusal?: unknown): { error: string; error_description: string } {
  if (refusal instanceof ProtocolError) return refusal.toBody()
  if (refusal === undefined || (refusal instanceof AutonymError && refusal.code === 'CANCELLED')) {
    return { error: 'user_cancelled', error_description: 'the user declined' }
  }
  return { error: 'server_error', error_description: 'the wallet could not answer' }
}

/**
 * The parameters of a response, from the URL that the browser came back to or from a posted form. An error response
 * is thrown as a ProtocolError with the provider's code, but only if it belongs to this request.
 */
export function readSiopResponse(response: URL | URLSearchParams | string, expected: { state?: string }): Parameters {
  const parameters = parseParameters(response instanceof URL ? response.hash.slice(1) || response.search : response)
  const { state = '', error, error_description: description = 'the wallet refused' } = parameters
  if (!isSameSecret(state, expected.state ?? '')) {
    throw new AutonymError('NONCE_MISMATCH', 'the response must repeat the state of this request')
  }
  if (error) throw reportedError(error, description)
  return parameters
}
