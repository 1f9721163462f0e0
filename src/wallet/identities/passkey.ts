import { decodeBase64url, encodeBase64url, toBufferSource, toBytes } from '../../core/bytes.ts'
import { AutonymError } from '../../core/errors.ts'
import { randomBytes } from '../../core/random.ts'
import type { PasskeySecret } from '../../storage/vault.ts'

// The WebAuthn PRF extension gives a secret that only this passkey can compute, once its user is verified. Nothing
// checks the assertion, since a secret that opens the vault is its own proof. The challenges are therefore arbitrary.

const ALGORITHMS = [-7, -8, -257]
const random = () => toBufferSource(randomBytes(32))
const prf = () => ({ prf: { eval: { first: toBufferSource(toBytes('autonym vault')) } } })

async function ceremony(run: () => Promise<Credential | null>): Promise<PublicKeyCredential> {
  try {
    return (await run()) as PublicKeyCredential
  } catch (error) {
    const { name } = error as Error
    if (name === 'NotAllowedError') throw new AutonymError('CANCELLED', 'no passkey was used')
    const reason =
      name === 'SecurityError' ? 'passkeys need a host name, not an IP address' : 'this browser cannot use passkeys'
    throw new AutonymError('UNSUPPORTED', reason, { cause: error })
  }
}

function secretOf(credential: PublicKeyCredential): PasskeySecret | undefined {
  const output = credential.getClientExtensionResults().prf?.results?.first
  return (
    output && { id: encodeBase64url(new Uint8Array(credential.rawId)), secret: new Uint8Array(output as ArrayBuffer) }
  )
}

/** Has the browser make a passkey for `IdentityManager.addPasskey`. */
export async function createPasskey(name: string): Promise<PasskeySecret> {
  const publicKey: PublicKeyCredentialCreationOptions = {
    rp: { name: 'Autonym' },
    user: { id: random(), name, displayName: name },
    challenge: random(),
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
    authenticatorSelection: { residentKey: 'preferred', userVerification: 'required' },
    extensions: prf(),
  }
  const credential = await ceremony(() => navigator.credentials.create({ publicKey }))
  if (!credential.getClientExtensionResults().prf?.enabled) throw withoutPrf()
  // Many authenticators give the secret only when they are used, not when they are set up.
  return secretOf(credential) ?? readPasskey([encodeBase64url(new Uint8Array(credential.rawId))])
}

/** Has the user pick one of the passkeys that `IdentityManager.passkeys` lists, for `IdentityManager.unlock`. */
export async function readPasskey(ids: readonly string[]): Promise<PasskeySecret> {
  const publicKey: PublicKeyCredentialRequestOptions = {
    challenge: random(),
    allowCredentials: ids.map((id) => ({
      type: 'public-key',
      id: toBufferSource(decodeBase64url(id, 'a passkey id')),
    })),
    userVerification: 'required',
    extensions: prf(),
  }
  return secretOf(await ceremony(() => navigator.credentials.get({ publicKey }))) ?? Promise.reject(withoutPrf())
}

const withoutPrf = (): AutonymError =>
  new AutonymError('UNSUPPORTED', 'this passkey cannot protect data: it lacks the PRF extension')
