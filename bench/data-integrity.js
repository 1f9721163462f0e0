import { didKeyIdentity, generateSigner, issue, verify } from 'autonym'
import { PLAIN_SUITES, vc } from '../test/interop/digitalbazaar/peer.js'
import { measure, printTable, times } from './measure.js'

const CREDENTIALS = 200

/** Both sides have their keys and contexts in memory, and no two credentials are alike. */
export default async function dataIntegrity() {
  const rows = []
  for (const { cryptosuite, alg, verifying, documentLoader } of PLAIN_SUITES.slice(1, 3)) {
    const issuer = didKeyIdentity(await generateSigner(alg))
    const inputs = await times(CREDENTIALS, (index) => {
      const claims = Object.fromEntries(Array.from({ length: 10 }, (_, n) => [`claim${n}`, `value ${index} ${n}`]))
      const now = new Date(Date.now() - index * 1000)
      return issue({
        issuer,
        format: 'ldp_vc',
        type: 'Degree',
        claims,
        holder: `did:example:${index}`,
        cryptosuite,
        now,
      })
    })
    const suite = verifying()
    const { ours, theirs } = await measure({
      ours: { inputs, run: async (credential) => (await verify(credential)).valid },
      theirs: {
        inputs,
        run: async (credential) => (await vc.verifyCredential({ credential, suite, documentLoader })).verified,
      },
    })
    rows.push({
      Suite: `${cryptosuite} (${alg})`,
      'Autonym, µs': Math.round(ours),
      '@digitalbazaar/vc, µs': Math.round(theirs),
      'Times as fast': (theirs / ours).toFixed(1),
    })
  }
  printTable(rows)
}
