import { z } from 'zod'
import { configSchema } from '../../src/server/config.ts'

function pathsIn({ properties = {}, anyOf = [], oneOf = [], items, additionalProperties }, above) {
  const inner = [...anyOf, ...oneOf, items, additionalProperties].filter((schema) => typeof schema === 'object')
  return [
    ...Object.entries(properties).flatMap(([name, schema]) => [
      above + name,
      ...(name === 'dcql_query' ? [] : pathsIn(schema, `${above}${name}.`)),
    ]),
    ...inner.flatMap((schema) => pathsIn(schema, above)),
  ]
}

/** Every setting of the configuration file, with dots for nesting. Left out are names that the user chooses, and DCQL's own. */
export function settingPaths() {
  return [...new Set(pathsIn(z.toJSONSchema(configSchema, { io: 'input', unrepresentable: 'any' }), ''))].sort()
}
