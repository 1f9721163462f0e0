export type { IpidSettings } from '../ledgers.ts'
export type { IpfsAccess } from './access.ts'
export { type HeliaNode, heliaAccess } from './helia.ts'
