import type { DidMethod } from '../../method.ts'

export const BTCR2_METHODS: readonly DidMethod[] = []
