/** oidc-provider warns, as it loads, of any Node.js but the latest LTS releases. Our tests run it on ours. */
export async function loadLibrary(): Promise<Library> {
  const { warn } = console
  const filter = (...parts: unknown[]): void => {
    if (!String(parts[0]).includes('oidc-provider WARNING: Unsupported runtime')) warn.apply(console, parts)
  }
  console.warn = filter
  try {
    return await import('oidc-provider')
  } finally {
    if (console.warn === filter) console.warn = warn
  }
}

export type Library = typeof import('oidc-provider')
