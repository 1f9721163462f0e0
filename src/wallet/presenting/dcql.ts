import { AutonymError, quote } from '../../core/errors.ts'
import type { Secured } from '../../credentials/format.ts'
import { ISSUABLE_FORMATS } from '../../credentials/formats/index.ts'
import { coverQuery, matchCredential } from '../../credentials/query/dcql.ts'
import type { DcqlQuery } from '../../credentials/query/dcql-schema.ts'
import { ProtocolError } from '../../protocols/errors.ts'
import { vpTokenToDraft } from '../../protocols/openid4vp/drafts.ts'
import type { Version } from '../../protocols/openid4vp/messages.ts'
import { type Choice, choiceOf, type Query } from './choice.ts'

export function dcqlQuery(query: DcqlQuery, version: Version): Query {
  const formats = query.credentials.map(({ format }) => format)
  if (!ISSUABLE_FORMATS.some(({ name }) => formats.includes(name))) {
    throw new ProtocolError('vp_formats_not_supported', `the wallet has none of the formats ${quote(formats)}`)
  }
  const asked = new Map(query.credentials.map((one) => [one.id, one]))
  const cover = (choices: readonly Choice[]) => coverQuery(query, new Set(choices.map(({ queryId }) => queryId)))
  return {
    ids: [...asked.keys()],
    choices: (holdings) =>
      Promise.all(
        query.credentials.flatMap((one) =>
          holdings.flatMap(({ held, holder }) => {
            const match = matchCredential(one, { ...held, isBound: holder !== undefined })
            const kept = one.claims?.filter(({ intent_to_retain }) => intent_to_retain).map(({ path }) => path) ?? []
            return match.misfit === undefined ? choiceOf(one.id, held, match.paths, kept) : []
          }),
        ),
      ),
    select(choices) {
      const { required, optional, missing } = cover(choices)
      const ids = missing.length > 0 ? [] : required.length > 0 ? required : (optional[0] ?? [])
      return ids.flatMap((id) =>
        choices.filter(({ queryId }) => queryId === id).slice(0, asked.get(id)?.multiple ? undefined : 1),
      )
    },
    missing: (selection) => cover(selection).missing,
    wantsHolderProof: (id) => asked.get(id)?.require_cryptographic_holder_binding !== false,
    answer(shown) {
      const lists = new Map<string, Secured[]>()
      for (const { choice, presentation } of shown) {
        const earlier = lists.get(choice.queryId) ?? []
        if (earlier.length > 0 && !asked.get(choice.queryId)?.multiple) {
          throw new AutonymError('INVALID_ARGUMENT', `the query ${quote(choice.queryId)} takes one credential`)
        }
        lists.set(choice.queryId, [...earlier, presentation])
      }
      const token = Object.fromEntries(lists)
      return { vp_token: version === '1.0' ? token : vpTokenToDraft(token) }
    },
  }
}
