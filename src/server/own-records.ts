import { AutonymError } from '../core/errors.ts'
import type { Resolver } from '../did/resolver.ts'
import type { Outcome } from '../verifier/records.ts'
import type { ServerIdentity } from './identity.ts'
import type { AnswerLocally } from './in-process.ts'

/**
 * A verdict on one of our own credentials rests on our own keys, roots and status lists. This sees to it that they
 * are as the database has them now, and that a failure to read them is never held against the holder.
 */
export class OwnRecords {
  readonly #answer: AnswerLocally
  #failures = 0
  #keyIds: string | undefined

  constructor(answer: AnswerLocally) {
    this.#answer = answer
  }

  readonly answerLocally: AnswerLocally = async (url, method) => {
    const response = await this.#answer(url, method)
    if (response && response.status >= 500) this.#failures++
    return response
  }

  /** Concurrent checks share look-ups, so any failure on this node while a check ran casts doubt on its refusal. */
  async around(check: () => Promise<Outcome>, identity: ServerIdentity, resolver: Resolver): Promise<Outcome> {
    const [keys] = await Promise.all([identity.publishedKeys(), identity.certificates.roots()])
    const keyIds = keys.map(({ kid }) => kid).join(' ')
    // Another node has rotated, and the cached copy of our DID document would outlive that by a minute.
    if (keyIds !== this.#keyIds) resolver.clearCache()
    this.#keyIds = keyIds

    const failures = this.#failures
    const outcome = await check()
    if (outcome.errors.length === 0 || failures === this.#failures) return outcome
    throw new AutonymError('STORAGE_FAILED', "the server's own status list or DID document could not be read")
  }
}
