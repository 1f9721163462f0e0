import { RE2JS } from 're2js'
import { quote } from '../../core/errors.ts'
import { isObject } from '../../core/json.ts'
import { LruCache } from '../../core/lru.ts'

/** Ordinary schemas take about a thousandth of this. */
const MAX_MILLISECONDS = 1000
/** For the steps that cannot be interrupted: one match, and one keyword's pass over an array or object. */
const MAX_STEPS = 50_000_000
const MAX_PATTERN_LENGTH = 2000
const MAX_PROGRAM_SIZE = 20_000

const patterns = new LruCache<RE2JS>({ max: 100 })

function compile(pattern: string): RE2JS {
  if (pattern.length > MAX_PATTERN_LENGTH) {
    throw new Error(`a pattern must have at most ${MAX_PATTERN_LENGTH} characters`)
  }
  let compiled: RE2JS
  try {
    compiled = RE2JS.compile(RE2JS.translateRegExp(pattern))
  } catch {
    throw new Error(`the pattern ${quote(pattern)} must be well formed, with no lookaround or backreference`)
  }
  if (compiled.programSize() > MAX_PROGRAM_SIZE) throw new Error(`the pattern ${quote(pattern)} repeats too much`)
  patterns.set(pattern, compiled)
  return compiled
}

/** One run of a schema over one value, and the bounds on what it may cost. */
export class Evaluation {
  /** By the format name under which the validator calls them. */
  readonly stringTests: Record<string, (text: string) => boolean> = {}
  /** The names of the members of every object in the value. */
  readonly memberNames = new Set<string>()
  #testCount = 0
  #parts = 0
  #longestArray = 0
  #millisecondsLeft = MAX_MILLISECONDS
  #deadline = Infinity

  constructor(value: unknown) {
    this.#survey(value)
  }

  /** Runs work against the time limit. Waiting for the network between two runs does not count. */
  timed<T>(work: () => T): T {
    this.#deadline = performance.now() + this.#millisecondsLeft
    const result = work()
    this.#millisecondsLeft = this.#deadline - performance.now()
    return result
  }

  checkTime(): void {
    if (performance.now() > this.#deadline) throw new Error(`it takes more than ${MAX_MILLISECONDS} ms`)
  }

  /** The validator compares every item of an array with every other. */
  checkUniquenessIsAffordable(): void {
    if (this.#longestArray * this.#parts > MAX_STEPS) throw new Error('the value is too large for uniqueItems')
  }

  /** The validator tries every one of these names against every member of an object. */
  checkLiteralsAreAffordable(names: readonly string[]): void {
    if (names.join('').length * this.memberNames.size > MAX_STEPS) {
      throw new Error('the value is too large for patternProperties')
    }
  }

  matcher(pattern: string): (text: string) => boolean {
    const compiled = patterns.get(pattern) ?? compile(pattern)
    return (text) => {
      this.checkTime()
      if (compiled.programSize() * text.length > MAX_STEPS) {
        throw new Error(`a string is too long for the pattern ${quote(pattern)}`)
      }
      return compiled.test(text)
    }
  }

  /** Gives the format name that stands for the test. */
  addStringTest(keyword: string, test: (text: string) => boolean): string {
    const name = `${keyword} ${this.#testCount++}`
    this.stringTests[name] = test
    return name
  }

  #survey(value: unknown): void {
    this.#parts++
    if (Array.isArray(value)) {
      this.#longestArray = Math.max(this.#longestArray, value.length)
      for (const item of value) this.#survey(item)
    } else if (isObject(value)) {
      for (const [name, member] of Object.entries(value)) {
        this.memberNames.add(name)
        this.#survey(member)
      }
    }
  }
}
