import type { Context } from 'hono'
import type { z } from 'zod'
import { parseWith } from '../../core/schema.ts'
import { readJson, readQuery, SMALL_BODY_BYTES } from '../http.ts'

export async function readBodyAs<T>(context: Context, schema: z.ZodType<T>, maxBytes = SMALL_BODY_BYTES): Promise<T> {
  return parseWith(schema, await readJson(context, maxBytes), 'the body', 'INVALID_ARGUMENT')
}

export function readQueryAs<T>(context: Context, schema: z.ZodType<T>): T {
  return parseWith(schema, readQuery(context), 'the query', 'INVALID_ARGUMENT')
}
