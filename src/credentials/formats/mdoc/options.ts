import type { JsonObject } from '../../../core/json.ts'

export interface MdocContent {
  /** In an mdoc: further elements, by name space. A value may be a Uint8Array or a Date. */
  namespaces?: Readonly<Record<string, JsonObject>>
}
