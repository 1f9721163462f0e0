import { AutonymError } from '../../core/errors.ts'
import { ProtocolError } from '../errors.ts'
import type { Envelope } from './messages.ts'

/**
 * A request that the wallet cannot take, from a client that has proven where its answers go. Nothing has been sent:
 * `wallet.decline(error)` tells the verifier why.
 */
export class RefusedRequest extends AutonymError {
  override readonly name = 'RefusedRequest'
  /** The code of §8.5 or of SIOPv2, such as `invalid_transaction_data`. */
  readonly error: string
  readonly description: string
  readonly request: Envelope
  /** The URL that the link itself named. */
  readonly source: string | undefined

  constructor(cause: AutonymError, request: Envelope, source?: string) {
    super(cause.code, cause.message, { cause })
    const refusal = cause instanceof ProtocolError ? cause : new ProtocolError('invalid_request', cause.message)
    this.error = refusal.error
    // How a fetch failed would tell the verifier about the wallet's network.
    this.description = cause.code.startsWith('FETCH_')
      ? 'a part of the request could not be fetched'
      : refusal.toBody().error_description
    this.request = request
    this.source = source
  }
}

/** Runs checks of a request whose refusal can be reported. */
export async function reportable<T>(
  request: Envelope,
  source: string | undefined,
  check: () => Promise<T>,
): Promise<T> {
  try {
    return await check()
  } catch (error) {
    throw error instanceof AutonymError ? new RefusedRequest(error, request, source) : error
  }
}
