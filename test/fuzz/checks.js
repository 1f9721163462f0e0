// What counts as a fault.
import { AutonymError, ERROR_CODES } from 'autonym'

/** The engine's own words, which show a programming error even where a catch has given it a code. */
const SLIP =
  /Cannot (read|set) properties|Cannot (convert|destructure|use 'in')|is not (a function|iterable)|Maximum call stack|Invalid (array|string|typed array) length|Invalid time value|URI malformed/

export function checkProblem({ code, message }, cause) {
  if (Object.hasOwn(ERROR_CODES, code) && code !== 'INTERNAL_ERROR' && !SLIP.test(message)) return
  throw new Error(`${code}: ${message}`, { cause })
}

/** Gives undefined for a coded refusal, and lets everything else through as a fault. */
export async function unlessRefused(work) {
  try {
    return await work()
  } catch (error) {
    if (!(error instanceof AutonymError)) throw error
    checkProblem(error, error)
  }
}

/** For functions that report a refusal in their result: even a coded exception is a fault. */
export async function neverThrowing(work) {
  try {
    return await work()
  } catch (cause) {
    throw new Error(`it threw ${cause.code ?? cause.name} instead of giving a result`, { cause })
  }
}

export function checkVerdict({ valid, errors, credentials = [] }) {
  for (const problem of errors) checkProblem(problem)
  if (valid !== (errors.length === 0)) throw new Error('valid must say whether there are errors')
  credentials.forEach(checkVerdict)
  return valid
}

/** Whether `part` is `whole` with, at most, some members and elements withheld. */
export function isPartOf(part, whole) {
  if (typeof part !== 'object' || part === null || typeof whole !== 'object' || whole === null) return part === whole
  if (Array.isArray(part) !== Array.isArray(whole)) return false
  if (!Array.isArray(part)) {
    return Object.entries(part).every(([name, value]) => Object.hasOwn(whole, name) && isPartOf(value, whole[name]))
  }
  let matched = 0
  for (const element of whole) if (matched < part.length && isPartOf(part[matched], element)) matched++
  return matched === part.length
}

/** RDF sees no context, no order or repetition in an array, and not whether one value stands in an array. */
export function isSameAsSets(left, right) {
  const spell = (value) => {
    if (Array.isArray(value)) return [...new Set(value.map(spell))].sort().join()
    if (typeof value !== 'object' || value === null) return JSON.stringify(value)
    return `{${Object.entries(value)
      .filter(([name]) => name !== '@context')
      .map(([name, member]) => `${JSON.stringify(name)}:${spell(member)}`)
      .sort()}}`
  }
  return spell(left) === spell(right)
}
