/** Keeps a module that loads on first use: a repeated `import()` costs more than a signature check. */
export function once<T>(load: () => Promise<T>): () => Promise<T> {
  let loaded: T | undefined
  return async () => {
    loaded ??= await load()
    return loaded
  }
}
