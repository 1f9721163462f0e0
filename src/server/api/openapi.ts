import { createRequire } from 'node:module'
import { z } from 'zod'
import type { JsonObject } from '../../core/json.ts'
import { scopesFor } from '../gate/scopes.ts'
import * as answers from './answers.ts'
import { listedTypeSchema } from './credential-types.ts'
import { EXCHANGE_EVENTS, serverEventSchema } from './events.ts'
import { methodAndPath, OPERATIONS, type Operation } from './operations.ts'

/** Answers that several operations give, so that a generated client has one type for each. */
const NAMED = new Map<z.ZodType, string>([
  [answers.problem, 'Problem'],
  [answers.offer, 'Offer'],
  [answers.deferredRequest, 'DeferredRequest'],
  [answers.verifyResult, 'VerifyResult'],
  [answers.requestResult, 'RequestResult'],
  [answers.identity, 'Identity'],
  [listedTypeSchema, 'CredentialType'],
  [serverEventSchema, 'Event'],
])

const IDEMPOTENCY_KEY = { name: 'Idempotency-Key', in: 'header', schema: { type: 'string', maxLength: 255 } }
const PARAMETER = /:(\w+)/g

/** Each schema is described as an input, which also leaves later releases free to add members to an answer. */
function jsonSchemaOf(schema: z.ZodType, defining?: z.ZodType): JsonObject {
  const { $schema, ...described } = z.toJSONSchema(schema, {
    io: 'input',
    override({ zodSchema, jsonSchema }) {
      const name = zodSchema !== (defining as unknown) && NAMED.get(zodSchema as unknown as z.ZodType)
      if (!name) return
      for (const keyword of Object.keys(jsonSchema)) delete jsonSchema[keyword]
      jsonSchema.$ref = `#/components/schemas/${name}`
    },
  })
  return described
}

const contentOf = (schema: z.ZodType, mediaType = 'application/json') => ({
  [mediaType]: { schema: jsonSchemaOf(schema) },
})

function parametersOf(path: string, query: z.ZodObject | undefined): JsonObject[] {
  const inPath = [...path.matchAll(PARAMETER)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }))
  const inQuery = Object.entries<z.ZodType>(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    required: !schema.safeParse(undefined).success,
    schema: jsonSchemaOf(schema),
  }))
  return [...inPath, ...inQuery]
}

function describeOperation(method: string, path: string, operation: Operation): JsonObject {
  const { summary, query, body, answer, mediaType } = operation
  return {
    summary,
    security: scopesFor([`${method} /api${path}`]).map((scope) => ({ apiKey: [scope] })),
    parameters: [...parametersOf(path, query), ...(method === 'POST' ? [IDEMPOTENCY_KEY] : [])],
    requestBody: body && { required: !body.safeParse({}).success, content: contentOf(body) },
    responses: {
      ...(answer
        ? { 200: { description: 'Success', content: contentOf(answer, mediaType) } }
        : { 204: { description: 'Done' } }),
      default: { $ref: '#/components/responses/Refusal' },
    },
  }
}

function describePaths(): Record<string, JsonObject> {
  const paths: Record<string, JsonObject> = {}
  for (const [tag, group] of Object.entries(OPERATIONS)) {
    for (const [operationId, operation] of Object.entries(group)) {
      const [method, path] = methodAndPath(operation)
      const template = path.replace(PARAMETER, '{$1}')
      const described = { operationId, tags: [tag], ...describeOperation(method, path, operation) }
      paths[template] = { ...paths[template], [method.toLowerCase()]: described }
    }
  }
  return paths
}

function describeWebhook(type: string): JsonObject {
  const headers = ['webhook-id', 'webhook-timestamp', 'webhook-signature']
  return {
    post: {
      summary: `The event ${type}, signed as Standard Webhooks describes`,
      security: [],
      parameters: headers.map((name) => ({ name, in: 'header', required: true, schema: { type: 'string' } })),
      requestBody: { required: true, content: contentOf(serverEventSchema) },
      responses: { '2XX': { description: 'Delivered' }, 410: { description: 'Turns the webhook off' } },
    },
  }
}

/** The OpenAPI 3.1 document of the server at `url`. */
export function openApiDocument(url: string): JsonObject {
  const { version } = createRequire(import.meta.url)('../../../package.json')
  const refusal = { description: 'A refusal or a failure', content: contentOf(z.object({ error: answers.problem })) }
  return {
    openapi: '3.1.0',
    info: { title: 'Autonym API', version },
    servers: [{ url: `${url}/api` }],
    security: [{ apiKey: [] }],
    tags: Object.keys(OPERATIONS).map((name) => ({ name })),
    paths: describePaths(),
    webhooks: Object.fromEntries(EXCHANGE_EVENTS.map((type) => [type, describeWebhook(type)])),
    components: {
      securitySchemes: { apiKey: { type: 'http', scheme: 'bearer' } },
      responses: { Refusal: refusal },
      schemas: Object.fromEntries([...NAMED].map(([schema, name]) => [name, jsonSchemaOf(schema, schema)])),
    },
  }
}
