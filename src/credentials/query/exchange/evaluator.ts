import { FunctionExpressionType, JSONPathEnvironment, type JSONPathQuery, type JSONValue } from 'json-p3'
import { AutonymError, hasCode, messageOf, quote } from '../../../core/errors.ts'
import { evaluate } from '../../schema/evaluate.ts'
import { Evaluation } from '../../schema/evaluation.ts'
import type { JsonSchema } from '../../schema/json-schema.ts'
import { type Selected, selectClaims } from '../claim-path.ts'

/** For one path over one credential. It bounds memory: a node cannot be made without a read. */
const MAX_READS = 100_000
/** Reading a string counts by its length, since a filter may compare or measure it. */
const CHARACTERS_PER_READ = 256
const MAX_MILLISECONDS = 2000

/** Runs the paths and filters of one definition or submission, which share one allowance of time. */
export class Evaluator {
  readonly #environment = new JSONPathEnvironment()
  readonly #queries = new Map<string, JSONPathQuery>()
  readonly #metered = new WeakMap<object, object>()
  #reads = 0
  #spent = 0
  #startedAt = 0

  constructor() {
    // The library's own two hand the pattern to the backtracking engine.
    this.#addPatternFunction('match', (pattern) => `^(?:${pattern})$`)
    this.#addPatternFunction('search', (pattern) => pattern)
  }

  checkPath(path: string): void {
    this.#timed(() => this.#compile(path))
  }

  select(path: string, root: unknown): Selected[] {
    return this.#timed(() => {
      const query = this.#compile(path)
      this.#reads = 0
      try {
        const { nodes } = query.query(this.#meter(root) as JSONValue)
        return nodes.flatMap(({ location }) => selectClaims(root, location))
      } catch (cause) {
        if (hasCode(cause, 'LIMIT_EXCEEDED')) throw cause
        throw new AutonymError('MALFORMED', `the path ${quote(path)} cannot be evaluated: ${messageOf(cause)}`, {
          cause,
        })
      }
    })
  }

  async fits(filter: JsonSchema, value: unknown): Promise<boolean> {
    const startedAt = performance.now()
    const fault = await evaluate(filter, value, {})
    this.#timed(() => {
      this.#spent += performance.now() - startedAt
    })
    return fault === undefined
  }

  #timed<T>(work: () => T): T {
    this.#startedAt = performance.now()
    const result = work()
    this.#checkTime()
    this.#spent += performance.now() - this.#startedAt
    return result
  }

  #checkTime(): void {
    if (this.#spent + performance.now() - this.#startedAt <= MAX_MILLISECONDS) return
    throw new AutonymError('LIMIT_EXCEEDED', `the paths and filters must take at most ${MAX_MILLISECONDS} ms in all`)
  }

  #compile(path: string): JSONPathQuery {
    const query = this.#queries.get(path) ?? this.#tryCompile(path) ?? this.#tryCompile(fromOlderSyntax(path))
    if (!query) throw new AutonymError('MALFORMED', `the path ${quote(path)} must be a JSONPath query (RFC 9535)`)
    this.#queries.set(path, query)
    return query
  }

  #tryCompile(path: string): JSONPathQuery | undefined {
    try {
      return this.#environment.compile(path)
    } catch {
      return undefined
    }
  }

  /** The library sets no bound on its work, so it sees the data through a proxy that counts every read. */
  #meter(value: unknown): unknown {
    this.#reads += typeof value === 'string' ? 1 + value.length / CHARACTERS_PER_READ : 1
    if (this.#reads > MAX_READS)
      throw new AutonymError('LIMIT_EXCEEDED', `a path must read at most ${MAX_READS} values`)
    this.#checkTime()
    if (typeof value !== 'object' || value === null) return value
    // A copy, because a proxy may not stand in for the members of a frozen object.
    const proxy =
      this.#metered.get(value) ??
      new Proxy(Array.isArray(value) ? value.slice() : { ...value }, {
        get: (target, name) => this.#meter(Reflect.get(target, name)),
      })
    this.#metered.set(value, proxy)
    return proxy
  }

  #addPatternFunction(name: string, expand: (pattern: string) => string): void {
    this.#environment.functionRegister.set(name, {
      argTypes: [FunctionExpressionType.ValueType, FunctionExpressionType.ValueType],
      returnType: FunctionExpressionType.LogicalType,
      call: (text: unknown, pattern: unknown) => {
        this.#checkTime()
        if (typeof text !== 'string' || typeof pattern !== 'string') return false
        return new Evaluation(text).matcher(expand(pattern))(text)
      },
    })
  }
}

/** Definitions older than the RFC write `$.['name']` and `$.@context`. */
function fromOlderSyntax(path: string): string {
  return path.replace(/(?<!\.)\.\[/g, '[').replace(/(?<!\.)\.(@\w+)/g, "['$1']")
}
