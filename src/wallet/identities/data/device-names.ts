import { z } from 'zod'
import { deviceIdOf } from '../../../protocols/relay/roster.ts'
import type { Store } from '../../../storage/store.ts'
import { deviceInfoSchema, type Newcomer } from '../keys/device.ts'
import { soundRecords } from './records.ts'

const DEVICES = 'devices'

const recordSchema = deviceInfoSchema.extend({
  addedAt: z.iso.datetime().optional(),
  removedAt: z.iso.datetime().optional(),
})

/** What people call a device. Whether it belongs to the identity is for the roster to say. */
export type DeviceRecord = z.infer<typeof recordSchema>

export const UNNAMED: DeviceRecord = { name: 'Unnamed device', type: 'computer' }

export function deviceRecordsOf(replica: Store): Promise<Map<string, DeviceRecord>> {
  return soundRecords(replica, DEVICES, recordSchema)
}

export async function describeDevice(replica: Store, id: string, changes: Partial<DeviceRecord>): Promise<void> {
  await replica.update<DeviceRecord>(DEVICES, id, (record) => ({ ...UNNAMED, ...record, ...changes }))
}

export function describeNewcomer(replica: Store, newcomer: Newcomer): Promise<void> {
  const { name, type } = newcomer
  return describeDevice(replica, deviceIdOf(newcomer), { name, type, addedAt: new Date().toISOString() })
}
