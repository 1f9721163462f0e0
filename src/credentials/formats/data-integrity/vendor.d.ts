// The parts that we use of packages that come without types.

declare module 'jsonld/lib/context.js' {
  const api: { getInitialContext(options: object): object }
  export default api
}

declare module 'jsonld/lib/expand.js' {
  const api: { expand(input: { activeCtx: object; element: unknown; options: object }): Promise<unknown> }
  export default api
}

declare module 'jsonld/lib/toRdf.js' {
  const api: { toRDF(expanded: unknown, options: object): unknown[] }
  export default api
}

declare module 'jsonld/lib/events.js' {
  const api: { setupEventHandler(input: { options: { safe: boolean } }): unknown }
  export default api
}

declare module 'rdf-canonize' {
  const api: {
    canonize(dataset: readonly object[], options: object): Promise<string>
    NQuads: { serializeQuad(quad: object): string }
  }
  export default api
}

declare module '@digitalbazaar/bbs-signatures' {
  type Bytes = Uint8Array
  type Signed = { ciphersuite: string; publicKey: Bytes; header: Bytes }
  type Disclosure = { presentationHeader: Bytes; disclosedMessageIndexes: number[] }
  export function generateKeyPair(input: { ciphersuite: string }): Promise<{ secretKey: Bytes }>
  export function secretKeyToPublicKey(input: { ciphersuite: string; secretKey: Bytes }): Promise<Bytes>
  export function sign(input: Signed & { secretKey: Bytes; messages: Bytes[] }): Promise<Bytes>
  export function verifySignature(input: Signed & { signature: Bytes; messages: Bytes[] }): Promise<boolean>
  export function deriveProof(input: Signed & Disclosure & { signature: Bytes; messages: Bytes[] }): Promise<Bytes>
  export function verifyProof(
    input: Signed & Disclosure & { proof: Bytes; disclosedMessages: Bytes[] },
  ): Promise<boolean>
}

declare module '@digitalbazaar/credentials-context' {
  export const contexts: Map<string, object>
}

declare module '@digitalbazaar/vc-bitstring-status-list-context' {
  export const contexts: Map<string, object>
}

declare module '@digitalbazaar/data-integrity-context' {
  const api: { contexts: Map<string, object> }
  export default api
}

declare module '@digitalbazaar/vc-status-list-context' {
  const api: { contexts: Map<string, object> }
  export default api
}

declare module 'vc-revocation-list-context' {
  const api: { contexts: Map<string, object> }
  export default api
}

declare module '@transmute/security-context' {
  const api: { contexts: Map<string, object> }
  export default api
}
