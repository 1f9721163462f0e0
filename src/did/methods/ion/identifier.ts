import { z } from 'zod'
import { encodeBase64url } from '../../../core/bytes.ts'
import { AutonymError, messageOf, quote } from '../../../core/errors.ts'
import { canonicalJson } from '../../../core/jcs.ts'
import { decodeJsonSegment } from '../../../core/json.ts'
import { parseWith } from '../../../core/schema.ts'
import { ENCODED_HASH, hashOf } from './hashes.ts'
import { deltaSchema, encodedHash } from './patches.ts'
import type { CreateRequest } from './requests.ts'

const DID_ION = /^(did:ion:(?:([a-z][a-z0-9-]{0,31}):)?([\w-]{46}))(?::([\w-]+))?$/

const initialState = z.strictObject({
  suffixData: z.strictObject({
    deltaHash: encodedHash,
    recoveryCommitment: encodedHash,
    type: z.string().optional(),
    anchorOrigin: z.string().optional(),
  }),
  delta: deltaSchema,
})

export interface IonIdentifier {
  did: string
  shortForm: string
  network: string
  suffix: string
  /** What the long form carries, checked against the suffix. */
  create?: CreateRequest
}

export function parseDidIon(did: string): IonIdentifier {
  const [, shortForm, network = 'mainnet', suffix = '', encoded] = DID_ION.exec(did) ?? []
  if (!shortForm || !ENCODED_HASH.test(suffix)) {
    throw new AutonymError('INVALID_DID', `${quote(did)} must be did:ion:[<network>:]<suffix>[:<initial state>]`)
  }
  try {
    return { did, shortForm, network, suffix, create: encoded === undefined ? undefined : decode(encoded, suffix) }
  } catch (error) {
    throw new AutonymError('INVALID_DID', `the long form of ${shortForm} is not sound: ${messageOf(error)}`)
  }
}

function decode(encoded: string, suffix: string): CreateRequest {
  const given = decodeJsonSegment(encoded, 'the initial state')
  // Otherwise one DID would have many long forms.
  if (encodeBase64url(canonicalJson(given)) !== encoded) throw new Error('the initial state must be canonical JSON')
  const state = parseWith(initialState, given, 'the initial state')
  if (hashOf(given.suffixData) !== suffix) throw new Error('the suffix must be the hash of suffixData')
  if (hashOf(given.delta) !== state.suffixData.deltaHash) throw new Error('deltaHash must be the hash of delta')
  return { type: 'create', ...state }
}

export function longFormOf({ suffixData, delta }: CreateRequest, network: string): string {
  const prefix = network === 'mainnet' ? 'did:ion' : `did:ion:${network}`
  return `${prefix}:${hashOf(suffixData)}:${encodeBase64url(canonicalJson({ suffixData, delta }))}`
}
