import { bytesToHex } from '@noble/hashes/utils.js'
import { z } from 'zod'
import { AutonymError, quote } from '../../../../core/errors.ts'
import type { FetchRequest } from '../../../../core/fetch/guarded-fetch.ts'
import { parseJson } from '../../../../core/json.ts'
import { parseWith } from '../../../../core/schema.ts'
import { pause } from '../../../../core/time.ts'
import type { PrivateJwk } from '../../../../keys/jwk.ts'
import { publicKeyToHex } from '../../../../keys/raw.ts'
import { createSigner, type Signer } from '../../../../keys/signer.ts'
import { endpointUrlOf, fetchWithRetries, type RetryOptions } from '../chain/http.ts'
import { failingAs } from '../faults.ts'
import { type CohortState, cohortState, type MemberMessage, messageHash } from './messages.ts'

export interface ConnectionOptions extends RetryOptions {
  /** `<service>/cohorts/<id>` */
  url: string
  /** A secp256k1 key for this cohort alone. MuSig2 cannot work through a Signer, so it should not be a key of the DID. */
  key: PrivateJwk
  /** How long `join` and `takePart` each wait in all. Default: 600. */
  timeoutSeconds?: number
  /** Default: 500. */
  pollMilliseconds?: number
}

const refusal = z.object({ error: z.object({ code: z.string(), message: z.string() }) })
const RELAYED_CODES = ['TIMEOUT', 'CONFLICT', 'UNAUTHORIZED', 'NOT_FOUND'] as const

/** A member's line to the service. Every message may be sent twice without harm. */
export class Connection {
  readonly publicKey: string
  /** Tells this membership from all others. */
  readonly name: string
  readonly #url: string
  readonly #cohortId: string
  readonly #signer: Signer
  readonly #options: ConnectionOptions

  constructor(options: ConnectionOptions) {
    this.#url = endpointUrlOf(options.url, 'url')
    this.#cohortId = this.#url.slice(this.#url.lastIndexOf('/') + 1)
    this.#signer = createSigner(options.key, 'BIP340')
    this.#options = options
    this.publicKey = publicKeyToHex(this.#signer.publicJwk)
    this.name = `${this.#cohortId}/${this.publicKey}`
  }

  deadline(): number {
    return Date.now() + (this.#options.timeoutSeconds ?? 600) * 1000
  }

  async send<T>(message: MemberMessage, answer: z.ZodType<T>): Promise<T> {
    const signature = bytesToHex(await this.#signer.sign(messageHash(this.#cohortId, this.publicKey, message)))
    const body = JSON.stringify({ key: this.publicKey, message, signature })
    return this.#exchange({ method: 'POST', headers: { 'content-type': 'application/json' }, body }, answer)
  }

  /** Polls the cohort until `pick` finds what it is after. */
  async waitFor<T>(pick: (state: CohortState) => T | undefined, deadline: number, awaited: string): Promise<T> {
    while (Date.now() < deadline) {
      const found = pick(await this.#exchange({}, cohortState))
      if (found !== undefined) return found
      await pause(this.#options.pollMilliseconds ?? 500)
    }
    throw new AutonymError('TIMEOUT', `gave up waiting for the cohort ${awaited}`)
  }

  async #exchange<T>(request: FetchRequest, answer: z.ZodType<T>): Promise<T> {
    const { status, body } = await fetchWithRetries(this.#url, request, this.#options)
    const subject = `the answer (${status}) of the aggregation service`
    const json = failingAs('FETCH_FAILED', subject, () => parseJson(body, 'it'))
    if (status === 200) return parseWith(answer, json, subject, 'FETCH_FAILED')
    const { error } = parseWith(refusal, json, subject, 'FETCH_FAILED')
    const code = RELAYED_CODES.find((known) => known === error.code) ?? 'FETCH_FAILED'
    throw new AutonymError(code, `the aggregation service refused: ${quote(error.message)}`)
  }
}
