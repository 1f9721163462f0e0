const FORMATS = new Map([
  ['dc+sd-jwt', { label: 'SD-JWT VC', hint: 'Shares only what is asked' }],
  ['jwt_vc_json', { label: 'W3C JWT', hint: 'Shares all its claims' }],
  ['ldp_vc', { label: 'W3C JSON-LD', hint: 'Signed as linked data' }],
  ['mso_mdoc', { label: 'ISO mdoc', hint: 'Shares only what is asked' }],
])

/** A credential format in words for people. */
export function describeFormat(format: string): { label: string; hint?: string } {
  return FORMATS.get(format) ?? { label: format }
}
