import { AutonymError, quote } from './errors.ts'

/** The public URL of a service in one form, without a final slash, so that paths can be appended to it. */
export function baseUrlOf(url: string, field: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined
  if (
    !parsed ||
    !/^https?:$/.test(parsed.protocol) ||
    parsed.username ||
    !/^[\w./~-]*$/.test(parsed.pathname) ||
    /[?#]/.test(url)
  ) {
    throw new AutonymError(
      'INVALID_CONFIGURATION',
      `${field} must be a URL such as https://id.example.com, not ${quote(url)}`,
    )
  }
  return parsed.origin + parsed.pathname.replace(/\/+$/, '')
}
