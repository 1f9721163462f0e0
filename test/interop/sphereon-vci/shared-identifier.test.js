import { OpenID4VCIClientV1_0_15 } from '@sphereon/oid4vci-client'
import { expect, it } from 'vitest'
import { testServer } from '../../support/server.js'

it("gets a token although Sphereon's wallet reads the OpenID Provider's metadata first", async () => {
  const server = await testServer()
  const { uri, txCode } = await server.offer({ txCode: true })
  const client = await OpenID4VCIClientV1_0_15.fromURI({
    uri,
    clientId: 'wallet',
    createAuthorizationRequestURL: false,
  })
  expect(client.endpointMetadata.token_endpoint).toBe(`${server.url}/oidc/token`)
  expect((await client.acquireAccessToken({ pin: txCode })).access_token).toBeTypeOf('string')
})
