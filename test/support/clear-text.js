/** The text, and everything in it that is base64url, decoded again and again: all that can be read without a key. */
function unfolded(text, depth = 4) {
  const inner = depth === 0 ? [] : (text.match(/[\w-]{16,}/g) ?? [])
  return [text, ...inner.map((run) => unfolded(Buffer.from(run, 'base64url').toString('latin1'), depth - 1))].join('\n')
}

/** Those of `secrets` that can be read in a stored value. */
export function readableIn(value, secrets) {
  const text = unfolded(JSON.stringify(value))
  return secrets.filter((secret) => text.includes(secret))
}
