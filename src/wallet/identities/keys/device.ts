import { z } from 'zod'
import { generatePrivateKey } from '../../../keys/generate.ts'
import { bareKey, type PrivateJwk, type PublicJwk } from '../../../keys/jwk.ts'
import { type DeviceKey, deviceKeySchema } from '../../../protocols/relay/roster.ts'

export const nameSchema = z.string().trim().min(1).max(60)

export const deviceInfoSchema = z.object({
  name: nameSchema,
  type: z.enum(['phone', 'tablet', 'computer']).default('computer'),
})

/** A device as it asks to be listed. */
export const newcomerSchema = deviceInfoSchema.extend({ signingKey: deviceKeySchema, agreementKey: deviceKeySchema })

export type DeviceInfo = z.output<typeof deviceInfoSchema>
export type Newcomer = z.output<typeof newcomerSchema>

/** Random, and new for each identity, so that nothing links two identities on one device. */
export interface DeviceKeys {
  signing: PrivateJwk
  agreement: PrivateJwk
}

export const publicKeyOf = (jwk: PublicJwk): DeviceKey => deviceKeySchema.parse(bareKey(jwk))

export async function generateDeviceKeys(): Promise<DeviceKeys> {
  return { signing: await generatePrivateKey('P-256'), agreement: await generatePrivateKey('P-256') }
}

export function newcomerOf(info: DeviceInfo, { signing, agreement }: DeviceKeys): Newcomer {
  return { ...info, signingKey: publicKeyOf(signing), agreementKey: publicKeyOf(agreement) }
}
