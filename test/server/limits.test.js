import { randomBytes } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { LIMITS } from '../../src/core/limits.ts'
import { contextOf } from '../../src/credentials/options.ts'
import { checkStatus } from '../../src/credentials/status/check.ts'
import { Flows } from '../support/flows.js'
import { fakeWeb } from '../support/http.js'
import { testServer } from '../support/server.js'

const server = await testServer({ credentialTypes: { Pass: {} } })
const flows = new Flows([server], server.apiKey)

describe('limits', () => {
  it('leave room for a credential with a 2 MB photograph', async () => {
    const photo = `data:image/jpeg;base64,${randomBytes(2_000_000).toString('base64')}`
    const { credential } = await flows.issue({ type: 'Pass', claims: { photo } })
    const { status, credentials } = await flows.present(credential)
    expect([status, credentials[0].claims.photo === photo]).toEqual(['verified', true])
  })

  it.each([
    ['large', JSON.stringify({ type: 'Pass', claims: { photo: 'x'.repeat(LIMITS.tokenBytes / 2) } })],
    ['deep', `{"type":"Pass","claims":{"a":${'['.repeat(1000)}${']'.repeat(1000)}}}`],
  ])('refuse a body that is too %s', async (_, body) => {
    const headers = { authorization: `Bearer ${server.apiKey}` }
    const response = await fetch(`${server.url}/api/offers`, { method: 'POST', headers, body })
    expect([response.status, (await response.json()).error.code]).toEqual([413, 'LIMIT_EXCEEDED'])
  })

  it('stop one verification from fetching without end', async () => {
    const fetch = fakeWeb({})
    const context = contextOf({ fetch })
    const check = (n) => {
      const value = { status_list: { uri: `https://lists.example/${n}`, idx: 0 } }
      return checkStatus({ status: { mechanism: 'token-status-list', value } }, context).catch(({ message }) => message)
    }
    const messages = await Promise.all(Array.from({ length: 300 }, (_, n) => check(n)))
    expect(fetch.requests).toHaveLength(LIMITS.fetchesPerVerification)
    expect(messages.at(-1)).toMatch(/at most 256 requests/)
  })
})
