export const MDOC_FORMAT = 'mso_mdoc'
export const MDL_NAMESPACE = 'org.iso.18013.5.1'

/** The name space of the claims of a document type. Only the driving licence does not use the type itself. */
export const namespaceOf = (docType: string): string => (docType === `${MDL_NAMESPACE}.mDL` ? MDL_NAMESPACE : docType)
