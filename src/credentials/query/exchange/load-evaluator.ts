import type { Evaluator } from './evaluator.ts'

/** The JSONPath and JSON Schema libraries load on first use. */
export async function newEvaluator(): Promise<Evaluator> {
  return new (await import('./evaluator.ts')).Evaluator()
}
