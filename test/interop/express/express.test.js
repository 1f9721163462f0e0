import express from 'express'
import { describe } from 'vitest'
import { didAuthMiddleware } from '../../../src/protocols/did-auth/index.ts'
import { httpContract } from '../../protocols/did-auth/http-contract.js'

describe.each([
  ['alone', () => []],
  ['after other body parsers', () => [express.json(), express.raw({ type: 'application/jose' })]],
])('didAuthMiddleware with Express, %s', (_, parsers) => {
  httpContract((auth, options) =>
    express()
      .use('/hub', ...parsers(), didAuthMiddleware(auth, options), express.json())
      .get('/hub/me', (request, response) => response.json({ did: request.didAuth.did }))
      .put('/hub/notes', (request, response) => response.status(201).json({ saved: request.body }))
      .delete('/hub/notes', (_, response) => response.sendStatus(204)),
  )
})
