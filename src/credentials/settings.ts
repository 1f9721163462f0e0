import { z } from 'zod'

const documentsById = z.record(z.string(), z.record(z.string(), z.unknown(), 'expected a JSON object'))

/** The options of `verify` that say which contexts, schemas and types are known. In a configuration: `documents`. */
export const documentSettingsSchema = z.strictObject({
  contextDocuments: documentsById.optional(),
  fetchContexts: z.union([z.boolean(), z.array(z.url())], 'expected true, false or a list of URLs').optional(),
  schemas: documentsById.optional(),
  typeMetadata: documentsById.optional(),
  requireTypeMetadata: z.boolean().optional(),
})
