import { expect, it } from 'vitest'
import { identitySourceOf } from '../../src/did/identity-source.ts'
import { StatusLists } from '../../src/issuer/status-lists.ts'
import { MemoryStore } from '../../src/storage/index.ts'
import { newIdentity } from '../support/tokens.js'

it('never gives a place twice, and opens a new list before one is full', async () => {
  const identity = await newIdentity()
  const lists = new StatusLists({
    url: 'https://i.example',
    store: new MemoryStore(),
    identities: identitySourceOf(identity),
    ttlSeconds: 0,
  })
  const places = []
  while (places.length < 120_000)
    places.push(...(await Promise.all(Array.from({ length: 100 }, () => lists.allocate(identity.id)))))
  expect(new Set(places.map(({ list, index }) => `${list}/${index}`)).size).toBe(places.length)
  expect(new Set(places.map(({ list }) => list)).size).toBeGreaterThan(1)
})
