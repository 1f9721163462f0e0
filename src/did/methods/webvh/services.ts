import { AutonymError } from '../../../core/errors.ts'
import { asArray } from '../../../core/json.ts'
import { type DidDocument, findService, getService, type Service } from '../../document.ts'
import { parseWebvhDid } from './identifier.ts'

/** Adds `#files` and `#whois`, unless the document has its own. did:webvh 1.0, "DID URL Resolution". */
export function withImplicitServices(document: DidDocument): DidDocument {
  const folder = new URL('.', parseWebvhDid(document.id).logUrl).href.replace(/(?<=\/)\.well-known\/$/, '')
  const implicit: Service[] = [
    { id: '#files', type: 'relativeRef', serviceEndpoint: folder },
    {
      '@context': 'https://identity.foundation/linked-vp/contexts/v1',
      id: '#whois',
      type: 'LinkedVerifiablePresentation',
      serviceEndpoint: `${folder}whois.vp`,
    },
  ]
  return {
    ...document,
    service: [...(document.service ?? []), ...implicit.filter(({ id }) => !findService(document, id))],
  }
}

export function locatePath(document: DidDocument, path: string): string {
  const id = path === '/whois' ? '#whois' : '#files'
  const [endpoint] = asArray(getService(document, id).serviceEndpoint)
  if (typeof endpoint !== 'string' || !/^https?:\/\//.test(endpoint) || !URL.canParse(endpoint)) {
    throw new AutonymError('INVALID_DID', `the service ${id} must have an https URL as its endpoint`)
  }
  return id === '#whois' ? endpoint : endpoint.replace(/\/$/, '') + path
}

/** The did:web document that may be published beside a did:webvh, for verifiers that know only did:web. */
export function parallelDidWebDocument(document: DidDocument): DidDocument {
  const prefix = `did:webvh:${parseWebvhDid(document.id).scid}:`
  const parallel: DidDocument = JSON.parse(
    JSON.stringify(withImplicitServices(document)).replaceAll(prefix, 'did:web:'),
  )
  const names = new Set([...asArray(parallel.alsoKnownAs), document.id])
  return { ...parallel, alsoKnownAs: [...names].filter((name) => name !== parallel.id) }
}
