import { Hono } from 'hono'
import { z } from 'zod'
import type { Services } from '../services.ts'
import { readBodyAs } from './input.ts'

export const rotationSchema = z.strictObject({
  retire: z.boolean().optional().describe('Disowns the earlier keys, and all that they signed'),
})

/** The server's DID and its keys, under `/api`. */
export function identityApiRoutes({ identity, resolver }: Services): Hono {
  const describe = async () => ({ did: (await identity.current()).id, keys: await identity.publishedKeys() })
  return new Hono()
    .get('/identity', async (context) => context.json(await describe()))
    .post('/identity/rotate', async (context) => {
      await identity.rotate(await readBodyAs(context, rotationSchema))
      resolver.clearCache()
      return context.json(await describe())
    })
}
