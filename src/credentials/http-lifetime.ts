/** For how many seconds a Cache-Control header lets an answer be reused. Undefined where it does not say. */
export function httpLifetime(cacheControl = ''): number | undefined {
  if (/\bno-(cache|store)\b/i.test(cacheControl)) return 0
  const maxAge = /\bmax-age=(\d+)/i.exec(cacheControl)?.[1]
  return maxAge === undefined ? undefined : Number(maxAge)
}
