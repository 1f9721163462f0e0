import { createServer } from 'node:http'
import { createSite } from './site.js'

const { ISSUER = 'http://127.0.0.1:3000', CLIENT_ID, CLIENT_SECRET, SCOPE, PORT = '4000' } = process.env
if (!CLIENT_ID || !CLIENT_SECRET) {
  console.error('Set CLIENT_ID and CLIENT_SECRET to what "autonym client add" printed.')
  process.exit(2)
}

const url = `http://127.0.0.1:${PORT}`
const site = await createSite({ url, issuer: ISSUER, clientId: CLIENT_ID, clientSecret: CLIENT_SECRET, scope: SCOPE })
createServer(site).listen(Number(PORT), '127.0.0.1', () => console.log(`Open ${url}`))
