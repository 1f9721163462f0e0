import { didKeyIdentity } from '../../../src/did/methods/key/method.ts'
import { createDecrypter, createSigner, generatePrivateKey } from '../../../src/keys/index.ts'
import { DidAuth } from '../../../src/protocols/did-auth/index.ts'

export const text = (bytes) => Buffer.from(bytes).toString()

/** A did:key with its DidAuth. `with` gives another DidAuth for the same DID. */
export async function newParty(options = {}) {
  const key = await generatePrivateKey('Ed25519')
  const [identity, decrypter] = [didKeyIdentity(createSigner(key)), createDecrypter(key)]
  const authWith = (more) => new DidAuth({ identity, decrypter, ...options, ...more })
  return { did: identity.id, identity, decrypter, auth: authWith(), with: authWith }
}

/** A transport to a party that answers in capitals, and notes the kind of each request. */
export function shoutingServer(auth) {
  const kinds = []
  const transport = async (message) => {
    const request = await auth.openRequest(message)
    kinds.push(request.kind)
    return request.kind === 'token' ? request.response : request.respond(text(request.payload).toUpperCase())
  }
  return Object.assign(transport, { kinds })
}
