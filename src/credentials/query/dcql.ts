import { quote } from '../../core/errors.ts'
import type { JsonObject } from '../../core/json.ts'
import { type ClaimPath, selectClaims } from './claim-path.ts'
import type { CredentialQuery, DcqlQuery } from './dcql-schema.ts'
import { hasW3cType } from './type-names.ts'

/** A credential as a query sees it. Wallet and verifier match through the same code. */
export interface Queryable {
  format: string
  types: readonly string[]
  claims: JsonObject
  isBound: boolean
  /** Values by the `type` of a trusted authority, such as the `aki` of each certificate in the chain. */
  authorities?: Readonly<Record<string, readonly string[]>>
}

/** The claims to disclose, or why the credential does not fit. A reason never holds a claim value. */
export type Match = { paths: ClaimPath[]; misfit?: undefined } | { misfit: string }

export function matchCredential(query: CredentialQuery, credential: Queryable): Match {
  if (credential.format !== query.format) return { misfit: `its format is ${credential.format}, not ${query.format}` }
  if (!hasType(query.meta, credential)) return { misfit: `its type ${quote(credential.types)} is not one asked for` }
  if (query.require_cryptographic_holder_binding !== false && !credential.isBound) {
    return { misfit: 'it is not bound to its holder' }
  }
  const authorities = new Map(Object.entries(credential.authorities ?? {}))
  const isVouchedFor = query.trusted_authorities?.some(({ type, values }) =>
    values.some((value) => authorities.get(type)?.includes(value)),
  )
  if (isVouchedFor === false) return { misfit: 'none of the trusted authorities vouches for its issuer' }
  return matchClaims(query, credential.claims)
}

/** Appendix B: where a query has the member of its own format, those of other formats mean nothing. */
function hasType(meta: CredentialQuery['meta'], credential: Queryable): boolean {
  const { format, types } = credential
  const { vct_values: vcts, type_values: typeSets, doctype_value: doctype } = meta
  if (format === 'mso_mdoc' && doctype !== undefined) return types.includes(doctype)
  if (typeSets && !(vcts && format.endsWith('sd-jwt'))) {
    return typeSets.some((set) => set.every((type) => hasW3cType(credential, type)))
  }
  if (vcts) return vcts.some((vct) => types.includes(vct))
  return doctype === undefined || types.includes(doctype)
}

/** §6.4.1: all claims, or the first of the claim sets that can be met. */
function matchClaims({ claims: queries = [], claim_sets: claimSets }: CredentialQuery, claims: JsonObject): Match {
  const found = queries.map(({ id, path, values }) => {
    const selected = selectClaims(claims, path)
    if (!values) return { id, path, paths: selected.length > 0 ? [path] : [] }
    // Of several elements, only those with a wanted value are disclosed.
    const fitting = selected.filter(({ value }) => (values as unknown[]).includes(value))
    return { id, path, paths: fitting.map(({ location }): ClaimPath => location) }
  })
  const options = claimSets?.map((ids) => found.filter(({ id }) => ids.includes(id as string))) ?? [found]
  const met = options.find((option) => option.every(({ paths }) => paths.length > 0))
  if (met) return { paths: met.flatMap(({ paths }) => paths) }
  const lacking = options[0]?.filter(({ paths }) => paths.length === 0).map(({ path }) => path)
  return { misfit: `it lacks the claims, or the values, asked for at ${quote(lacking)}` }
}

export interface Coverage {
  /** The credential queries to answer: of each required set, the first option that can be met. */
  required: string[]
  /** The same for sets that the holder may leave out. */
  optional: string[][]
  /** The credential queries that keep the whole from being met; empty if it is met. */
  missing: string[]
}

/** §6.4.2: how far the whole query is met, given the credential queries that can be answered. */
export function coverQuery(query: DcqlQuery, answerable: ReadonlySet<string>): Coverage {
  const sets = query.credential_sets ?? [{ options: [query.credentials.map(({ id }) => id)] }]
  const [required, missing] = [new Set<string>(), new Set<string>()]
  const optional: string[][] = []
  for (const { options, required: isRequired = true } of sets) {
    const met = options.find((ids) => ids.every((id) => answerable.has(id)))
    if (met && !isRequired) optional.push(met)
    else if (met) for (const id of met) required.add(id)
    else if (isRequired) for (const id of options.flat()) if (!answerable.has(id)) missing.add(id)
  }
  return { required: [...required], optional, missing: [...missing] }
}
