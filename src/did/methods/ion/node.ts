import { z } from 'zod'
import { AutonymError, quote } from '../../../core/errors.ts'
import { jsonObjectOf } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import { type DidDocument, parseDidDocument } from '../../document.ts'
import type { ResolveOptions } from '../../resolution.ts'
import { Endpoint, notConfigured } from '../ledger-endpoint.ts'
import { settingsOf } from '../ledger-settings.ts'
import type { IonIdentifier } from './identifier.ts'
import { documentOf } from './patches.ts'
import type { CreateRequest, SignedRequest } from './requests.ts'

const answer = z.object({
  didDocument: z.unknown(),
  didDocumentMetadata: z.looseObject({
    deactivated: z.boolean().optional(),
    method: z.looseObject({
      published: z.boolean(),
      updateCommitment: z.string().optional(),
      recoveryCommitment: z.string().optional(),
    }),
  }),
})

export interface NodeResolution {
  didDocument: DidDocument
  didDocumentMetadata: z.infer<typeof answer>['didDocumentMetadata']
}

export function findNode(network: string, options: ResolveOptions): Endpoint | undefined {
  const settings = settingsOf('ion', options)
  const entry = settings?.networks.find(({ name = 'mainnet' }) => name === network)
  return entry && new Endpoint(entry.url, settings, options)
}

export function openNode(network: string, options: ResolveOptions): Endpoint {
  const node = findNode(network, options)
  if (node) return node
  throw notConfigured(`did:ion on ${quote(network)}`, 'ion.networks, with the url of a Sidetree node under that name')
}

export async function resolveAt(node: Endpoint, { did, shortForm, create }: IonIdentifier): Promise<NodeResolution> {
  const { status, body } = await node.fetch(`identifiers/${did}`, { headers: { accept: 'application/json' } })
  if (status === 410) {
    const didDocumentMetadata = { deactivated: true, method: { published: true }, canonicalId: shortForm }
    return { didDocument: documentOf(did, {}), didDocumentMetadata }
  }
  // A node resolves a long form that it has never seen, so a 404 for one means that the URL is not a node's.
  if (status === 404 && !create) throw new AutonymError('NOT_FOUND', `${node.origin} does not know ${shortForm}`)
  if (status !== 200) throw node.failure(`answered ${status} for ${shortForm}`)
  const result = parseWith(answer, jsonObjectOf(body), `the answer of ${node.origin}`, 'FETCH_FAILED')
  return { didDocument: parseDidDocument(result.didDocument, did), didDocumentMetadata: result.didDocumentMetadata }
}

/** TRANSACTION_REJECTED means that the node did not take the request. After any other failure it may have. */
export async function submit(node: Endpoint, request: CreateRequest | SignedRequest): Promise<void> {
  const { status, body } = await node.postJson('operations', request)
  if (status >= 200 && status < 300) return
  if (status !== 400) throw node.failure(`answered ${status} to the ${request.type} operation`)
  const reason = quote(jsonObjectOf(body)?.code)
  throw new AutonymError('TRANSACTION_REJECTED', `${node.origin} refused the ${request.type} operation: ${reason}`)
}
