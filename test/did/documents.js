export const DID = 'did:example:alice'

/** A resolver shaped like that of `did-resolver`, which knows these documents and counts its look-ups. */
export function resolverOf(...documents) {
  const resolver = {
    calls: 0,
    async resolve(did) {
      resolver.calls++
      const didDocument = documents.find(({ id }) => id === did) ?? null
      return { didDocument, didDocumentMetadata: {}, didResolutionMetadata: didDocument ? {} : { error: 'notFound' } }
    },
  }
  return resolver
}

/** A document whose methods `#k1`, `#k2`... are all listed for assertion and authentication. */
export function documentOf(methods, overrides = {}) {
  const verificationMethod = methods.map((method, index) => ({
    id: `${DID}#k${index + 1}`,
    type: 'JsonWebKey2020',
    controller: DID,
    ...(method.publicJwk ? { publicKeyJwk: method.publicJwk } : method),
  }))
  const ids = verificationMethod.map(({ id }) => id)
  return { id: DID, verificationMethod, assertionMethod: ids, authentication: ids, ...overrides }
}
