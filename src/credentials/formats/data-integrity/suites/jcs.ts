import { canonicalJson } from '../../../../core/jcs.ts'
import { multibaseScheme } from './signature.ts'

export const jcsScheme = multibaseScheme((document) => canonicalJson(document, 'the document'))
