import { describe, it } from 'vitest'
import { issue, present, verify } from '../../src/index.ts'
import { certifiedIssuer, createRoot } from '../support/certificates.js'
import { expectInvalid, expectValid, newIdentity, nowSeconds } from '../support/tokens.js'

const [didIssuer, holder] = [await newIdentity(), await newIdentity()]
const mdocIssuer = await certifiedIssuer(await createRoot())
const session = { audience: 'https://v.example', nonce: 'n' }
const now = new Date(nowSeconds() * 1000)
const ahead = new Date(now.getTime() + 4000)

const FORMATS = ['dc+sd-jwt', 'jwt_vc_json', 'ldp_vc', 'vc+jwt', 'vc+sd-jwt', 'vc+cose']

function issuedAt(now, format) {
  const issuer = format === 'mso_mdoc' ? mdocIssuer : didIssuer
  return issue({ issuer, format, type: 'Degree', claims: { name: 'Ada' }, holder: holder.id, now })
}

describe('one leeway covers a clock that is 4 seconds ahead (field fault 11)', () => {
  it.each([...FORMATS, 'mso_mdoc'])('at the issuer of a %s', async (format) => {
    const credential = await issuedAt(ahead, format)
    expectValid(await verify(credential, { now }))
    expectInvalid(await verify(credential, { now, leewaySeconds: 3 }), 'time', 'NOT_YET_VALID')
  })

  // The proof of an mdoc's holder has no date.
  it.each(FORMATS)('at the holder of a %s', async (format) => {
    const presentation = await present(await issuedAt(now, format), { holder, ...session, now: ahead })
    expectValid(await verify(presentation, { ...session, now }))
    const check = format.endsWith('sd-jwt') ? 'holderBinding' : 'time'
    expectInvalid(await verify(presentation, { ...session, now, leewaySeconds: 3 }), check, 'NOT_YET_VALID')
  })
})
