import { AutonymError, messageOf } from '../../../core/errors.ts'
import { parseJson } from '../../../core/json.ts'
import { parseDidDocument } from '../../document.ts'
import type { DidMethod } from '../../method.ts'
import { parseDid } from '../../syntax.ts'
import { fetchHostedFile } from './fetch.ts'
import { idOfLocation, locationOf } from './location.ts'

const PREFIX = 'did:web:'
const ACCEPT = 'application/did+json, application/did+ld+json, application/json, */*;q=0.1'

/** @example didWebOf('https://a.example:8443/org/7') // did:web:a.example%3A8443:org:7 */
export function didWebOf(url: string): string {
  return PREFIX + idOfLocation(url)
}

/** Where the document of a did:web has to be served. */
export function didWebDocumentUrl(did: string): URL {
  return locationOf(parseDid(did).id, 'did.json')
}

export const didWeb: DidMethod = {
  name: 'web',
  async resolve(did, options) {
    const body = await fetchHostedFile(
      didWebDocumentUrl(did),
      'the DID document',
      { headers: { accept: ACCEPT } },
      options,
    )
    try {
      return { didDocument: parseDidDocument(parseJson(body, 'the DID document'), did) }
    } catch (error) {
      throw new AutonymError('INVALID_DID_DOCUMENT', messageOf(error))
    }
  },
}

/** The forerunner of did:web. Its documents are in the same place, and name the DID as `did:https:`. */
export const didHttps: DidMethod = { name: 'https', resolve: didWeb.resolve }
