import { startServer } from 'autonym/server'
import { scratchFolder } from '../measure.js'
import { answer, CLAIMS, QUERY, TYPE } from './answer.js'

// As `autonym serve` runs it: an encrypted SQLite file, and credentials that can be revoked and whose status is checked.
const { issuer, verifier } = await startServer(
  { port: 0, database: process.argv[2], credentialTypes: { [TYPE]: {} } },
  { home: scratchFolder(), ownsProcess: true },
)

answer({
  offer: async () => (await issuer.createOffer({ type: TYPE, claims: CLAIMS })).uri,
  request: () => verifier.createRequest({ dcql_query: QUERY }),
  isVerified: async (id) => (await verifier.result(id)).status === 'verified',
})
