import { AutonymError } from '../core/errors.ts'
import { isBound } from '../credentials/binding.ts'
import type { Binding } from '../credentials/format.ts'
import { issuableFormat } from '../credentials/formats/index.ts'
import { contextOf } from '../credentials/options.ts'
import { bareForm, readUnverified } from '../credentials/read.ts'
import { absoluteId } from '../did/document.ts'
import { type DidLookup, findDidKeys } from '../did/find-keys.ts'
import { didOf } from '../did/syntax.ts'
import { isSameKey } from '../keys/jwk.ts'
import type { WalletContext } from './context.ts'
import type { CredentialRecord, HeldCredential, HolderKey } from './holdings.ts'
import type { KeyPlace, Keyring } from './keyring.ts'

const MAX_SUBJECTS = 8

/**
 * Stores a credential that its issuer really signed and that is bound to one of `keys` or to nobody.
 * Dates and status are the verifier's to judge: a credential may be issued before it is valid.
 */
export async function keepCredential(
  { keyring, holdings, options }: WalletContext,
  content: Omit<CredentialRecord, 'receivedAt' | 'holder' | 'issuer'>,
  keys: readonly KeyPlace[],
): Promise<HeldCredential> {
  const context = contextOf(options)
  const credential = bareForm(content.credential)
  const read = await readUnverified(credential, context)
  // This also refuses what is already a presentation.
  await issuableFormat(read.format).revealed(credential, [])
  const { issuer } = await read.checkSignature(context)
  const holder = isBound(read.binding) ? await holderKeyOf(read.binding, keys, keyring, context) : undefined
  return holdings.add({ ...content, credential, holder, issuer }, read)
}

async function holderKeyOf(
  binding: Binding,
  keys: readonly KeyPlace[],
  keyring: Keyring,
  lookup: DidLookup,
): Promise<HolderKey | undefined> {
  const ours = keys.map((place) => ({ place, jwk: keyring.signer(place).publicJwk }))
  const { key, ids } = binding
  const bound = key && ours.find(({ jwk }) => isSameKey(jwk, key))
  if (bound) return bound.place
  const dids = ids.filter((id) => id.startsWith('did:')).map(didOf)
  // A subject such as a product or a place has no key, so the credential is held for someone else.
  if (!key && dids.length === 0) return undefined
  for (const did of dids.slice(0, MAX_SUBJECTS)) {
    for (const listed of await findDidKeys(did, { purpose: 'authentication' }, lookup)) {
      const own = ours.find(({ jwk }) => isSameKey(jwk, listed.jwk))
      if (own) return { ...own.place, did, kid: absoluteId(did, listed.method.id) }
    }
  }
  throw new AutonymError('HOLDER_BINDING_FAILED', 'the credential is bound to a key that this wallet does not have')
}
