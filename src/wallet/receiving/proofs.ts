import { AutonymError, quote } from '../../core/errors.ts'
import { issuableFormat } from '../../credentials/formats/index.ts'
import { didJwkIdentity } from '../../did/methods/jwk/method.ts'
import { didKeyIdentity } from '../../did/methods/key/method.ts'
import { createKeyProof, type KeyProofOptions } from '../../protocols/openid4vci/key-proof.ts'
import type { CredentialConfiguration, Proofs } from '../../protocols/openid4vci/messages.ts'
import type { WalletContext } from '../context.ts'
import { freshHolderKey, type KeyPlace } from '../keyring.ts'

/** Fresh keys for one credential request. */
export interface HolderKeys {
  places: KeyPlace[]
  prove(options: KeyProofOptions): Promise<Proofs>
}

/** How the issuer wants a holder's key named. */
function bindingMethodOf({
  format,
  cryptographic_binding_methods_supported: methods,
}: CredentialConfiguration): string {
  const preferred = issuableFormat(format).profile.bindsByDid
    ? ['did:key', 'did', 'did:jwk', 'jwk']
    : ['jwk', 'cose_key', 'did:key', 'did', 'did:jwk']
  const method = preferred.find((candidate) => methods?.includes(candidate) ?? true)
  if (method) return method
  throw new AutonymError(
    'UNSUPPORTED',
    `the issuer binds credentials by ${quote(methods)}; the wallet has ${preferred.join(', ')}`,
  )
}

/** Undefined where the issuer binds no key. It throws where the wallet cannot give the proof that the issuer wants. */
export function newHolderKeys(
  { keyring, options: { provider } }: WalletContext,
  account: number,
  configuration: CredentialConfiguration,
  count: number,
): HolderKeys | undefined {
  const { proof_types_supported: types, cryptographic_binding_methods_supported: methods } = configuration
  if (!types && !methods) return undefined
  const terms = types?.jwt ?? types?.attestation
  if (types && !terms)
    throw new AutonymError(
      'UNSUPPORTED',
      `the issuer takes proofs of type ${quote(Object.keys(types))}, not jwt or attestation`,
    )
  const isAttestationAlone = types !== undefined && !types.jwt
  const demands = terms?.key_attestations_required ?? (isAttestationAlone ? {} : undefined)
  if (demands && !provider?.attestKeys)
    throw new AutonymError(
      'UNSUPPORTED',
      'the issuer demands a key attestation, and this wallet has no provider for one',
    )
  const places = Array.from({ length: count }, () =>
    freshHolderKey(account, terms?.proof_signing_alg_values_supported ?? ['ES256']),
  )
  // An attestation lists bare keys.
  const method = demands ? 'jwk' : bindingMethodOf(configuration)
  const holders = places.map((place) => {
    const signer = keyring.signer(place)
    return method.startsWith('did') ? (method === 'did:jwk' ? didJwkIdentity : didKeyIdentity)(signer) : { signer }
  })

  async function prove(options: KeyProofOptions): Promise<Proofs> {
    const keys = holders.map(({ signer }) => signer.publicJwk)
    const protection = { keyStorage: demands?.key_storage, userAuthentication: demands?.user_authentication }
    const keyAttestation = demands && (await provider?.attestKeys?.({ keys, nonce: options.nonce, ...protection }))
    if (keyAttestation && isAttestationAlone) return { attestation: [keyAttestation] }
    // Appendix F.1: one proof stands for all the keys of its attestation.
    const provers = keyAttestation ? holders.slice(0, 1) : holders
    return { jwt: await Promise.all(provers.map((holder) => createKeyProof(holder, { ...options, keyAttestation }))) }
  }
  return { places, prove }
}
