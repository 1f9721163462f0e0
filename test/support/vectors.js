import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describeIf } from './requirements.js'

const VECTORS = join(import.meta.dirname, '../../../shared/vectors')

/** Names the suite "vectors: <set>", by which the conformance report finds it. Read files inside `body` only. */
export function describeVectors(set, body) {
  describeIf(existsSync(join(VECTORS, set)), `the public vectors in ../shared/vectors/${set}`)(`vectors: ${set}`, body)
}

export const vectorPath = (...path) => join(VECTORS, ...path)
export const vectorText = (...path) => readFileSync(vectorPath(...path), 'utf8')
export const vectorJson = (...path) => JSON.parse(vectorText(...path))
export const vectorFiles = (...path) => readdirSync(vectorPath(...path)).filter((name) => name !== 'SOURCE.md')
