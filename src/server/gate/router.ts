import type { Result } from 'hono/router'
import { TrieRouter } from 'hono/router/trie-router'

/**
 * Hono's fastest router refuses patterns that overlap as ours do. This is the one that it falls back to, made to match
 * a path only once where a route spells it out.
 */
export class Router<T> extends TrieRouter<T> {
  readonly #literals = new Map<string, Result<T> | undefined>()

  override add(method: string, path: string, handler: T): void {
    super.add(method, path, handler)
    if (!/[:*]/.test(path)) this.#literals.set(`${method} ${path}`, undefined)
  }

  /** As with Hono's own routers, all routes must be added before the first request. */
  override match(method: string, path: string): Result<T> {
    const name = `${method} ${path}`
    const result = this.#literals.get(name) ?? super.match(method, path)
    if (this.#literals.has(name)) this.#literals.set(name, result)
    return result
  }
}
