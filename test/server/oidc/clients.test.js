import * as oidc from 'openid-client'
import { beforeAll, describe, expect, it } from 'vitest'
import { parseConfig } from '../../../src/server/config.ts'
import { clientCredentialsSchema, clientListSchema } from '../../../src/server/oidc/client-metadata.ts'
import { newUser } from '../../support/cli.js'
import { testServer } from '../../support/server.js'
import { begin, CALLBACK, discover, signIn, walletWith } from './support.js'

const CLIENT = { client_name: 'Book club', redirect_uris: [CALLBACK] }
const CONFIGURED = { ...CLIENT, client_id: 'club', client_secret: 'a-secret-from-the-configuration-file' }

describe('clients', () => {
  let server
  let wallet
  const remove = (id) =>
    fetch(`${server.url}/api/clients/${id}`, {
      method: 'DELETE',
      headers: { authorization: `Bearer ${server.apiKey}` },
    })
  beforeAll(async () => {
    server = await testServer({ oidc: { clients: [CONFIGURED] } })
    wallet = await walletWith(server)
  })

  it('shows a secret once, replaces it, and ends the tokens of a client that is removed', async () => {
    const first = clientCredentialsSchema.parse(await server.api('/clients', CLIENT))
    const listed = await server.api('/clients')
    expect(clientListSchema.parse(listed).clients).toMatchObject([
      { client_id: 'club', source: 'configuration' },
      { ...CLIENT, client_id: first.client_id, source: 'api' },
    ])
    expect(JSON.stringify(listed)).not.toMatch(/secret/i)

    const second = await server.api(`/clients/${first.client_id}/secret`, {})
    await expect(signIn(await discover(server, first), wallet)).rejects.toMatchObject({ status: 401 })
    const site = await discover(server, second)
    const tokens = await signIn(site, wallet)
    expect((await remove(first.client_id)).status).toBe(204)
    expect((await remove(first.client_id)).status).toBe(404)
    await expect(oidc.fetchUserInfo(site, tokens.access_token, tokens.claims().sub)).rejects.toMatchObject({
      status: 401,
    })
    expect((await begin(site)).screen.detail).toMatch(/^invalid_client/)
  })

  it('serves a configured client, which the API cannot change', async () => {
    const tokens = await signIn(await discover(server, CONFIGURED, oidc.ClientSecretBasic), wallet)
    expect(tokens.claims().aud).toBe('club')
    expect((await remove('club')).status).toBe(409)
    expect((await server.api('/clients/club/secret', {})).httpStatus).toBe(409)
  })

  it('needs the API key', async () => {
    expect((await fetch(`${server.url}/api/clients`)).status).toBe(401)
  })

  it.each([
    [{ redirect_uris: ['http://club.example/callback'] }, 'redirect_uris.0'],
    [{ redirect_uris: ['https://club.example/#here'] }, 'redirect_uris.0'],
    [{ redirect_uris: ['https://*.club.example/'] }, 'redirect_uris.0'],
    [{ redirect_uris: ['javascript:alert(1)'] }, 'redirect_uris.0'],
    [{ redirect_uris: [] }, 'redirect_uris'],
    [{ client_name: ' ' }, 'client_name'],
    [{ logo_uri: 'data:text/html,hello' }, 'logo_uri'],
    [{ scope: 'openid email' }, 'scope: expected openid, offline_access, degree, not "email"'],
  ])('refuses %j', async (changes, field) => {
    expect(await server.api('/clients', { ...CLIENT, ...changes })).toMatchObject({
      httpStatus: 400,
      error: { code: 'INVALID_ARGUMENT', message: expect.stringContaining(field) },
    })
  })

  it.each([
    [{ clients: [{ ...CONFIGURED, client_secret: 'short' }] }, 'oidc.clients.0.client_secret'],
    [{ clients: [{ ...CONFIGURED, client_secret: undefined }] }, 'oidc.clients.0.client_secret'],
    [{ clients: [CONFIGURED, CONFIGURED] }, 'each client_id once'],
    [{ scopes: { openid: { type: 'Card' } } }, 'not reserved'],
    [{ scopes: { card: { type: 'Card', claims: { sub: 'number' } } } }, 'oidc.scopes.card.claims.sub'],
    [{ scopes: { card: {} } }, 'oidc.scopes.card.type'],
  ])('refuses the configuration %j', (settings, message) => {
    expect(() => parseConfig({ oidc: settings })).toThrow(message)
  })

  it('does not start with a client that names an unknown scope', async () => {
    const started = testServer({ oidc: { clients: [{ ...CONFIGURED, scope: 'emial' }] } })
    await expect(started).rejects.toMatchObject({ code: 'INVALID_CONFIGURATION' })
  })

  it('adds, lists, renews and removes from the command line', async () => {
    const { run } = newUser({ AUTONYM_SERVER: server.url, AUTONYM_API_KEY: server.apiKey })
    const added = (
      await run(['client', 'add', 'Shop', '--redirect-uri', CALLBACK, '--scope', 'degree', '--json'])
    ).json()
    expect((await run(['client', 'list'])).stdout).toContain(`${added.client_id}  Shop  (degree)\n  ${CALLBACK}`)
    const renewed = (await run(['client', 'secret', added.client_id, '--json'])).json()
    expect(renewed.client_secret).not.toBe(added.client_secret)
    expect((await signIn(await discover(server, renewed), wallet)).claims().aud).toBe(added.client_id)
    expect(await run(['client', 'remove', added.client_id])).toMatchObject({ status: 0 })
    expect(await run(['client', 'remove', added.client_id])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('NOT_FOUND'),
    })
  })
})
