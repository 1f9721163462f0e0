import { hashSecret } from '../../core/secrets.ts'
import { DEFAULT_LEEWAY_SECONDS } from '../../core/time.ts'
import { ProtocolError, refusingAs } from '../../protocols/errors.ts'
import { POSSESSION_SECONDS, type Possession, verifyDpopProof } from '../../protocols/oauth/dpop.ts'
import {
  ATTESTATION_HEADER,
  ATTESTATION_PROOF_HEADER,
  verifyAttestedClient,
} from '../../protocols/oauth/wallet-attestation.ts'
import { identifierFor } from '../../protocols/openid4vci/drafts/issuer.ts'
import { expiresIn } from '../../storage/store.ts'
import { attesterTrustOf, type IssuerContext } from '../context.ts'
import { Nonces } from '../nonces.ts'
import type { EndpointCall } from '../options.ts'
import type { Caller } from './grants.ts'

const USED = 'used-proofs'

/** Finds out who calls, from a wallet attestation and a DPoP proof. */
export class Callers {
  readonly dpopNonces: Nonces
  readonly #context: IssuerContext

  constructor(context: IssuerContext) {
    this.#context = context
    this.dpopNonces = new Nonces(context.options.store, 'dpop_nonce')
  }

  /** Where wallets have to be attested, nobody gets past this without it. */
  async client(clientId: string | undefined, { headers, version }: EndpointCall): Promise<Caller> {
    const { url, options } = this.#context
    if (!options.walletAttestation && !options.haip) return { clientId }
    const [attestation, proof] = [headers?.get(ATTESTATION_HEADER), headers?.get(ATTESTATION_PROOF_HEADER)]
    if (!attestation || !proof)
      throw new ProtocolError('invalid_client', 'the request must carry a wallet attestation and its proof')
    const expected = {
      ...attesterTrustOf(this.#context, options.walletAttestation),
      audience: identifierFor(url, version),
    }
    const attested = await refusingAs('invalid_client', () => verifyAttestedClient(attestation, proof, expected))
    if ((clientId ?? attested.clientId) !== attested.clientId)
      throw new ProtocolError('invalid_client', 'client_id must be the sub of the wallet attestation')
    await this.#useOnce(attested, 'invalid_client')
    return { clientId: attested.clientId, instance: attested.jkt }
  }

  /** The thumbprint of the key whose DPoP proof came with the call, if one did. */
  async dpopKey(
    path: string,
    { headers, version }: EndpointCall,
    { accessToken, needsNonce = true }: { accessToken?: string; needsNonce?: boolean } = {},
  ): Promise<string | undefined> {
    const { url, options } = this.#context
    const proof = headers?.get('dpop')
    if (!proof) return undefined
    const expected = { method: 'POST', url: identifierFor(url, version) + path, accessToken }
    const possession = await refusingAs('invalid_dpop_proof', () =>
      verifyDpopProof(proof, { ...expected, leewaySeconds: options.leewaySeconds }),
    )
    if (needsNonce && !(await this.dpopNonces.isFresh(possession.nonce ?? '')))
      throw new ProtocolError('use_dpop_nonce', 'the DPoP proof must hold the nonce from the DPoP-Nonce header')
    await this.#useOnce(possession, 'invalid_dpop_proof')
    return possession.jkt
  }

  async #useOnce({ jkt, jti }: Possession, error: string): Promise<void> {
    const { store, leewaySeconds = DEFAULT_LEEWAY_SECONDS } = this.#context.options
    const lifetime = expiresIn(POSSESSION_SECONDS + 2 * leewaySeconds + 1)
    if (!(await store.add(USED, hashSecret(`${jkt}.${jti}`), true, lifetime)))
      throw new ProtocolError(error, 'the jti of the proof was used before')
  }
}
