import { type Transport, transportOver } from './transport.ts'

export const transport: Transport = transportOver((url, init) => fetch(url, init))
