import { readUnverified } from '../../../../src/credentials/read.ts'

/** A credential as a wallet would offer it to a definition. */
export async function held(credential) {
  const { format, types, claims } = await readUnverified(credential)
  return { format, types, claims, isBound: true, credential }
}

export const descriptor = (id, fields, constraints, rest) => ({ id, constraints: { fields, ...constraints }, ...rest })
export const definitionOf = (...input_descriptors) => ({ id: 'd', input_descriptors })
